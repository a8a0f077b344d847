/* The parts of slurm.conf that name sets of nodes, and so need all nodes to be known. */
#include "contrib/scoast/input/slurmconf_load.h"

#include "solver/config/hostlist.h"
#include "solver/config/value.h"
#include "solver/model/snapshot.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_EFFORT = 1 << 25
};

static size_t set_words(const struct slurmconf_load *load)
{
    return coast_set_words(load->conf->node_count);
}

static int spend(struct slurmconf_load *load, int64_t effort)
{
    load->effort += effort;
    if (load->effort <= MAX_EFFORT)
        return 0;
    return coast_fail(load->error,
                      "%s: its features and partitions are past the limit of %d members",
                      load->conf->path, MAX_EFFORT);
}

static int out_of_memory(const struct slurmconf_load *load)
{
    return coast_fail(load->error, "%s: out of memory", load->conf->path);
}

/* Returns an empty set, or NULL on failure. */
static uint64_t *new_set(struct slurmconf_load *load)
{
    if (spend(load, (int64_t)set_words(load)) < 0)
        return NULL;
    uint64_t *set = calloc(set_words(load) + 1, sizeof *set);
    if (!set)
        out_of_memory(load);
    return set;
}

static int add_feature(struct slurmconf_load *load, const char *name, int first, int end)
{
    struct scoast_slurmconf *conf = load->conf;
    int count = conf->features.count;
    if (!coast_grow(&conf->feature_nodes, count, sizeof *conf->feature_nodes))
        return out_of_memory(load);
    int feature = coast_names_add(&conf->features, name);
    if (feature < 0)
        return out_of_memory(load);
    if (feature == count && !(conf->feature_nodes[feature] = new_set(load)))
        return -1;
    for (int node = first; node < end; node++)
        coast_set_add(conf->feature_nodes[feature], node);
    return spend(load, end - first);
}

static int index_features(struct slurmconf_load *load)
{
    const struct scoast_slurmconf *conf = load->conf;
    int status = 0;
    for (int first = 0, end; first < conf->node_count && status == 0; first = end) {
        const char *features = conf->nodes[first].features;
        for (end = first + 1; end < conf->node_count && conf->nodes[end].features == features;)
            end++;
        char *list = strdup(features);
        char *rest = list;
        status = list ? spend(load, (int64_t)strlen(list) / 16) : out_of_memory(load);
        for (char *name; status == 0 && rest && (name = strtok_r(NULL, ", ", &rest));)
            status = add_feature(load, name, first, end);
        free(list);
    }
    return status;
}

struct selection {
    struct slurmconf_load *load;
    uint64_t *set;
    bool strict;
};

static void unite(struct slurmconf_load *load, uint64_t *set, const uint64_t *other)
{
    load->effort += (int64_t)set_words(load);
    for (size_t i = 0; i < set_words(load); i++)
        set[i] |= other[i];
}

static int select_name(const char *name, void *context, struct coast_error *error)
{
    struct selection *selection = context;
    struct slurmconf_load *load = selection->load;
    int node = coast_names_find(&load->conf->node_names, name);
    int node_set = coast_names_find(&load->node_sets, name);
    if (node >= 0) {
        coast_set_add(selection->set, node);
    } else if (node_set >= 0) {
        unite(load, selection->set, load->lines[LINE_NODE_SET][node_set].nodes);
    } else if (coast_same_word(name, "ALL")) {
        load->effort += load->conf->node_count / 8;
        for (node = 0; node < load->conf->node_count; node++)
            coast_set_add(selection->set, node);
    } else if (selection->strict && !load->conf->dynamic &&
               load->conf->origin == SCOAST_FROM_CONF) {
        return coast_fail(error, "no NodeName line defines %s", coast_excerpt(name).text);
    } else if (selection->strict && !load->conf->unlisted) {
        load->conf->unlisted = coast_names_keep(&load->conf->strings, name);
    }
    if (++load->effort > MAX_EFFORT)
        return coast_fail(error, "past the limit of %d members of all sets", MAX_EFFORT);
    return 0;
}

/* Adds the nodes and NodeSets in list, which is the setting's value or a part of it. */
static int select_nodes(struct selection selection, const struct scoast_setting *setting,
                        const char *list)
{
    struct coast_error cause;
    if (list && coast_hostlist_each(list, select_name, &selection, &cause) < 0)
        return setting_fail(setting, cause.text, selection.load->error);
    return 0;
}

/* Returns a new set of the nodes that a setting names, or NULL on failure. */
static uint64_t *named_set(struct slurmconf_load *load, const struct scoast_setting *setting,
                           bool strict)
{
    uint64_t *set = new_set(load);
    if (set && select_nodes((struct selection){load, set, strict}, setting, setting->value) < 0) {
        free(set);
        return NULL;
    }
    return set;
}

/* Gives a line the next number in names. */
static int name_line(struct slurmconf_load *load, struct coast_names *names,
                     const struct line *line)
{
    int count = names->count;
    int number = coast_names_add(names, line->of[KEY_NAME].value);
    if (number < 0)
        return out_of_memory(load);
    return number < count ? setting_fail(&line->of[KEY_NAME], "defined twice", load->error) : 0;
}

static int add_node_set(struct slurmconf_load *load, struct line *line)
{
    const struct scoast_slurmconf *conf = load->conf;
    const char *name = line->of[KEY_FEATURES].value;
    int feature = name ? coast_names_find(&conf->features, name) : -1;
    line->nodes = named_set(load, &line->of[KEY_NODES], false);
    if (!line->nodes)
        return -1;
    if (feature >= 0)
        unite(load, line->nodes, conf->feature_nodes[feature]);
    return name_line(load, &load->node_sets, line);
}

static int mark_down(struct slurmconf_load *load, struct line *line)
{
    const char *state = line->of[KEY_STATE].value;
    line->nodes = named_set(load, &line->of[KEY_NAME], false);
    if (!line->nodes)
        return -1;
    for (int node = -1; (node = coast_set_next(line->nodes, set_words(load), node + 1)) >= 0;)
        load->conf->nodes[node].unavailable = !state || !coast_same_word(state, "UNKNOWN");
    return 0;
}

/* Slurm keeps limits in whole minutes. */
static int read_limit(const struct scoast_setting *setting, int64_t *seconds,
                      struct coast_error *error)
{
    if (!setting->value || coast_same_word(setting->value, "NONE"))
        return 0;
    if (!coast_parse_duration(setting->value, seconds))
        return setting_fail(setting, "expected a time such as 60 (minutes) or 2-00:00:00", error);
    if (*seconds != COAST_NEVER)
        *seconds = *seconds ? (*seconds + 59) / 60 * 60 : COAST_NEVER;
    return 0;
}

static int read_default_memory(const struct slurmconf_load *load, const struct line *line,
                               struct scoast_partition *partition)
{
    const struct scoast_setting *per_cpu = &line->of[KEY_DEF_MEM_PER_CPU];
    const struct scoast_setting *per_node = &line->of[KEY_DEF_MEM_PER_NODE];
    if (!per_cpu->value && !per_node->value) {
        per_cpu = load->default_memory_per_cpu;
        per_node = load->default_memory_per_node;
    }
    int64_t cpu = 0;
    int64_t node = 0;
    if (setting_number(per_cpu, &cpu, load->error) < 0 ||
        setting_number(per_node, &node, load->error) < 0)
        return -1;
    partition->default_memory_per_node_mb = node == COAST_NEVER ? 0 : node;
    partition->default_memory_per_cpu_mb = cpu == COAST_NEVER || node ? 0 : cpu;
    return 0;
}

static bool is_one_of(const struct scoast_setting *setting, const char *words)
{
    return setting->value && *setting->value && coast_list_has(words, setting->value);
}

static int read_state(const struct scoast_setting *setting, struct scoast_partition *partition,
                      struct coast_error *error)
{
    static const char *const states[] = {"UP", "DRAIN", "DOWN", "INACTIVE"};
    for (int i = 0; i < 4; i++) {
        if (!setting->value || strncasecmp(setting->value, states[i], strlen(states[i])) == 0) {
            partition->state = states[i];
            partition->stopped = i >= 2;
            return 0;
        }
    }
    return setting_fail(setting, "expected UP, DOWN, DRAIN or INACTIVE", error);
}

static bool is_on(const struct scoast_setting *setting)
{
    return is_one_of(setting, "YES,TRUE,UP,1");
}

static bool is_limited(const struct scoast_setting *setting)
{
    return setting->value && coast_is_digit(*setting->value);
}

static void read_node_rules(const struct line *line, struct scoast_partition *partition)
{
    const struct scoast_setting *sharing = &line->of[KEY_OVERSUBSCRIBE];
    partition->least_loaded = is_on(&line->of[KEY_LLN]);
    partition->shares_cores = sharing->value && strncasecmp(sharing->value, "FORCE", 5) == 0 &&
                              !is_one_of(sharing, "FORCE:1");
    partition->inexpressible = partition->shares_cores || is_on(&line->of[KEY_EXCLUSIVE_USER]) ||
                               is_on(&line->of[KEY_EXCLUSIVE_TOPO]) ||
                               is_one_of(&line->of[KEY_EXCLUSIVE], "USER,TOPO") ||
                               is_limited(&line->of[KEY_MAX_CPUS_PER_NODE]) ||
                               is_limited(&line->of[KEY_MAX_CPUS_PER_SOCKET]);
}

static int add_partition(struct slurmconf_load *load, struct line *line)
{
    struct scoast_slurmconf *conf = load->conf;
    struct scoast_partition partition = {.name = line->of[KEY_NAME].value, .max_time = COAST_NEVER};
    int64_t tier = 1;
    if (name_line(load, &conf->partition_names, line) < 0 ||
        read_limit(&line->of[KEY_MAX_TIME], &partition.max_time, load->error) < 0)
        return -1;
    partition.default_time = partition.max_time;
    if (read_limit(&line->of[KEY_DEFAULT_TIME], &partition.default_time, load->error) < 0 ||
        setting_number(&line->of[KEY_PRIORITY], &tier, load->error) < 0 ||
        setting_number(&line->of[KEY_PRIORITY_TIER], &tier, load->error) < 0 ||
        read_default_memory(load, line, &partition) < 0 ||
        read_state(&line->of[KEY_STATE], &partition, load->error) < 0)
        return -1;
    if (partition.default_time > partition.max_time)
        partition.default_time = partition.max_time;
    partition.priority_tier = tier < UINT16_MAX ? tier : UINT16_MAX;
    partition.exclusive = load->whole_nodes ||
                          is_one_of(&line->of[KEY_OVERSUBSCRIBE], "EXCLUSIVE") ||
                          is_one_of(&line->of[KEY_EXCLUSIVE], "NODE,TOPO");
    read_node_rules(line, &partition);
    if (!coast_grow(&conf->partitions, conf->partition_count, sizeof partition))
        return out_of_memory(load);
    partition.nodes = named_set(load, &line->of[KEY_NODES], true);
    if (!partition.nodes)
        return -1;
    if (is_on(&line->of[KEY_DEFAULT]))
        conf->default_partition = conf->partition_count;
    conf->partitions[conf->partition_count++] = partition;
    return 0;
}

/* Keeps the first count nodes of a set awake, and empties it. */
static void keep_awake(struct slurmconf_load *load, uint64_t *set, int64_t count)
{
    for (int node = -1; (node = coast_set_next(set, set_words(load), node + 1)) >= 0;) {
        if (count-- > 0)
            load->conf->nodes[node].sleep_after = COAST_NEVER;
        coast_set_remove(set, node);
    }
}

/* The value is lists, each of which may end in ":COUNT" to exclude only so many of its nodes. */
static int exclude_nodes(struct slurmconf_load *load, const struct scoast_setting *setting)
{
    char *lists = strdup(setting->value);
    uint64_t *set = new_set(load);
    int status = !set ? -1 : !lists ? out_of_memory(load) : 0;
    for (const char *rest = lists; status == 0 && rest;) {
        const char *list = rest;
        char *colon = strchr(lists + (rest - lists), ':');
        int64_t count = INT64_MAX;
        rest = colon ? colon + 1 : NULL;
        if (colon) {
            *colon = '\0';
            coast_scan_digits(&rest, &count);
        }
        status = select_nodes((struct selection){load, set, false}, setting, list);
        keep_awake(load, set, count);
        load->effort += (int64_t)set_words(load);
        status = status < 0 ? -1 : spend(load, 1);
    }
    free(lists);
    free(set);
    return status;
}

/* A node's own SuspendTime rules, then the longest of its partitions', then the cluster's. */
static int apply_partition_sleep(struct slurmconf_load *load, int64_t *longest)
{
    const struct scoast_slurmconf *conf = load->conf;
    const char *excluded = scoast_slurmconf_get(conf, "SuspendExcParts");
    for (int i = 0; i < conf->partition_count; i++) {
        int64_t seconds = -1;
        if (setting_number(&load->lines[LINE_PARTITION][i].of[KEY_SUSPEND_TIME], &seconds,
                           load->error) < 0)
            return -1;
        bool awake = coast_list_has(excluded, conf->partitions[i].name);
        const uint64_t *set = conf->partitions[i].nodes;
        for (int node = -1; (awake || seconds >= 0) &&
                            (node = coast_set_next(set, set_words(load), node + 1)) >= 0;) {
            if (awake)
                conf->nodes[node].sleep_after = COAST_NEVER;
            if (seconds >= longest[node])
                longest[node] = seconds + !seconds;
        }
    }
    return 0;
}

static int resolve_power_saving(struct slurmconf_load *load)
{
    const struct scoast_slurmconf *conf = load->conf;
    const struct scoast_setting *excluded = scoast_slurmconf_setting(conf, "SuspendExcNodes");
    int64_t general = COAST_NEVER;
    if (setting_number(scoast_slurmconf_setting(conf, "SuspendTime"), &general, load->error) < 0 ||
        (excluded && exclude_nodes(load, excluded) < 0))
        return -1;
    int64_t *longest = calloc(conf->node_count + 1, sizeof *longest);
    if (!longest)
        return out_of_memory(load);
    int status = apply_partition_sleep(load, longest);
    for (int node = 0; node < conf->node_count; node++) {
        int64_t *seconds = &conf->nodes[node].sleep_after;
        if (!*seconds)
            *seconds = longest[node] ? longest[node] : general + !general;
        if (*seconds == COAST_NEVER)
            *seconds = 0;
    }
    free(longest);
    return status;
}

static void read_selection(struct slurmconf_load *load)
{
    struct scoast_slurmconf *conf = load->conf;
    const char *type = scoast_slurmconf_get(conf, "SelectType");
    const char *parameters = scoast_slurmconf_get(conf, "SelectTypeParameters");
    if (type)
        load->whole_nodes = strcasestr(type, "linear");
    else
        load->whole_nodes = !parameters || coast_same_word(parameters, "CR_Memory");
    if (!parameters)
        parameters = load->whole_nodes ? "" : "CR_Core_Memory";
    conf->schedules_memory = load->memory_stated && strcasestr(parameters, "_Memory");
    conf->schedules_cores =
        !coast_list_has(parameters, "CR_CPU") && !coast_list_has(parameters, "CR_CPU_Memory");
    load->default_memory_per_cpu = scoast_slurmconf_setting(conf, "DefMemPerCPU");
    load->default_memory_per_node = scoast_slurmconf_setting(conf, "DefMemPerNode");
}

static int each_line(struct slurmconf_load *load, enum line_kind kind,
                     int (*resolve)(struct slurmconf_load *, struct line *))
{
    for (int i = 0; i < load->line_count[kind]; i++)
        if (resolve(load, &load->lines[kind][i]) < 0)
            return -1;
    return 0;
}

int slurmconf_resolve(struct slurmconf_load *load)
{
    int64_t most = 0;
    if (setting_number(scoast_slurmconf_setting(load->conf, "MaxNodeCount"), &most, load->error) <
        0)
        return -1;
    load->conf->dynamic = most > load->conf->node_count;
    load->conf->default_partition = -1;
    read_selection(load);
    if (index_features(load) < 0 || each_line(load, LINE_NODE_SET, add_node_set) < 0 ||
        each_line(load, LINE_DOWN_NODES, mark_down) < 0 ||
        each_line(load, LINE_PARTITION, add_partition) < 0)
        return -1;
    return resolve_power_saving(load);
}
