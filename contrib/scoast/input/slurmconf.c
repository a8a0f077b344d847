/* Sorts slurm.conf's pairs into settings and definitions. */
#include "contrib/scoast/input/scontrol.h"
#include "contrib/scoast/input/slurmconf_load.h"

#include "coast_config.h"
#include "solver/config/value.h"
#include "solver/model/snapshot.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_LINES_OF_A_KIND = 1 << 14,
    MAX_SETTINGS = 1 << 16,
};

static const char *const line_names[LINE_KIND_COUNT] = {"NodeName", "PartitionName", "NodeSet",
                                                        "DownNodes", "FrontendName"};

/* Each with its synonyms. */
static const char *const key_names[KEY_COUNT] = {
    [KEY_CPUS] = "CPUs,Procs",
    [KEY_BOARDS] = "Boards",
    [KEY_SOCKETS] = "Sockets",
    [KEY_SOCKETS_PER_BOARD] = "SocketsPerBoard",
    [KEY_CORES_PER_SOCKET] = "CoresPerSocket",
    [KEY_THREADS_PER_CORE] = "ThreadsPerCore",
    [KEY_CORE_SPEC_COUNT] = "CoreSpecCount",
    [KEY_CPU_SPEC_LIST] = "CpuSpecList",
    [KEY_REAL_MEMORY] = "RealMemory",
    [KEY_MEM_SPEC_LIMIT] = "MemSpecLimit",
    [KEY_WEIGHT] = "Weight",
    [KEY_FEATURES] = "Features,Feature",
    [KEY_GRES] = "Gres",
    [KEY_STATE] = "State",
    [KEY_SUSPEND_TIME] = "SuspendTime",
    [KEY_NODES] = "Nodes",
    [KEY_DEFAULT] = "Default",
    [KEY_MAX_TIME] = "MaxTime",
    [KEY_DEFAULT_TIME] = "DefaultTime",
    [KEY_PRIORITY] = "Priority",
    [KEY_PRIORITY_TIER] = "PriorityTier",
    [KEY_DEF_MEM_PER_CPU] = "DefMemPerCPU",
    [KEY_DEF_MEM_PER_NODE] = "DefMemPerNode",
    [KEY_OVERSUBSCRIBE] = "OverSubscribe,Shared",
    [KEY_EXCLUSIVE] = "Exclusive",
    [KEY_EXCLUSIVE_USER] = "ExclusiveUser",
    [KEY_EXCLUSIVE_TOPO] = "ExclusiveTopo",
    [KEY_LLN] = "LLN",
    [KEY_MAX_CPUS_PER_NODE] = "MaxCPUsPerNode",
    [KEY_MAX_CPUS_PER_SOCKET] = "MaxCPUsPerSocket",
};

static int find_name(const char *const names[], int count, const char *key)
{
    for (int i = 0; i < count; i++)
        if (coast_list_has(names[i], key))
            return i;
    return -1;
}

int setting_fail(const struct scoast_setting *setting, const char *cause, struct coast_error *error)
{
    struct coast_pair pair = {setting->key, setting->value, setting->line};
    return coast_pair_fail(setting->file, &pair, error, "%s", cause);
}

int setting_number(const struct scoast_setting *setting, int64_t *number, struct coast_error *error)
{
    double value;
    if (!setting || !setting->value)
        return 0;
    if (*setting->value && coast_list_has("UNLIMITED,INFINITE,NONE,-1", setting->value))
        *number = COAST_NEVER;
    else if (coast_parse_scaled(setting->value, &value) && value <= 0x1p50)
        *number = (int64_t)value;
    else
        return setting_fail(setting, "expected a number", error);
    return 0;
}

static int keep(struct slurmconf_load *load, const char *file, const struct coast_pair *pair,
                struct scoast_setting *setting)
{
    struct coast_names *strings = &load->conf->strings;
    *setting = (struct scoast_setting){coast_names_keep(strings, pair->key),
                                       coast_names_keep(strings, pair->value),
                                       coast_names_keep(strings, file), pair->line};
    if (!setting->key || !setting->value || !setting->file)
        return coast_fail(load->error, "%s: out of memory", file);
    return 0;
}

static int add_setting(struct slurmconf_load *load, const char *file, const struct coast_pair *pair)
{
    struct scoast_slurmconf *conf = load->conf;
    if (conf->setting_count == MAX_SETTINGS)
        return coast_pair_fail(file, pair, load->error, "past the limit of %d settings",
                               MAX_SETTINGS);
    if (!coast_grow(&conf->settings, conf->setting_count, sizeof *conf->settings))
        return coast_fail(load->error, "%s: out of memory", file);
    return keep(load, file, pair, &conf->settings[conf->setting_count++]);
}

static int add_line(struct slurmconf_load *load, enum line_kind kind, const char *file,
                    const struct coast_pair *pairs, int count)
{
    struct line line = load->defaults[kind];
    if (load->shown[kind])
        return 0;
    for (int i = 0; i < count; i++) {
        int key = i ? find_name(key_names, KEY_COUNT, pairs[i].key) : KEY_NAME;
        if (key == KEY_DEF_MEM_PER_CPU || key == KEY_DEF_MEM_PER_NODE)
            line.of[KEY_DEF_MEM_PER_CPU].value = line.of[KEY_DEF_MEM_PER_NODE].value = NULL;
        if (key >= 0 && keep(load, file, &pairs[i], &line.of[key]) < 0)
            return -1;
    }
    if (kind <= LINE_PARTITION && coast_same_word(pairs->value, "DEFAULT")) {
        load->defaults[kind] = line;
        return 0;
    }
    if (kind == LINE_NODE)
        return slurmconf_add_nodes(load, &line);
    if (load->line_count[kind] == MAX_LINES_OF_A_KIND)
        return coast_pair_fail(file, pairs, load->error, "past the limit of %d such lines",
                               MAX_LINES_OF_A_KIND);
    if (!coast_grow(&load->lines[kind], load->line_count[kind], sizeof line))
        return coast_fail(load->error, "%s: out of memory", file);
    load->lines[kind][load->line_count[kind]++] = line;
    return 0;
}

/* As in Slurm, a definition takes the pairs after it, up to the next definition. */
static int read_statement(const struct coast_statement *statement, void *context,
                          struct coast_error *error)
{
    const struct coast_pair *pairs = statement->pairs;
    for (int i = 0; i < statement->count; i++)
        if (!pairs[i].value || !*pairs[i].key || strchr(pairs[i].key, ','))
            return coast_pair_fail(statement->file, &pairs[i], error, "expected Key=Value");
    for (int i = 0, end; i < statement->count; i = end) {
        int kind = find_name(line_names, LINE_KIND_COUNT, pairs[i].key);
        for (end = i + 1; kind >= 0 && end < statement->count &&
                          find_name(line_names, LINE_KIND_COUNT, pairs[end].key) < 0;)
            end++;
        if (kind < 0 ? add_setting(context, statement->file, &pairs[i]) < 0
                     : add_line(context, kind, statement->file, &pairs[i], end - i) < 0)
            return -1;
    }
    return 0;
}

static int release_year(const struct scoast_slurmconf *conf)
{
    const char *version = scoast_slurmconf_get(conf, "SLURM_VERSION");
#ifdef COAST_SLURM_VERSION
    version = version ? version : COAST_SLURM_VERSION;
#endif
    int64_t year;
    return version && coast_scan_digits(&version, &year) && year < 99 ? (int)year : 99;
}

static void clear_load(struct slurmconf_load *load)
{
    for (int kind = 0; kind < LINE_KIND_COUNT; kind++) {
        for (int i = 0; i < load->line_count[kind]; i++)
            free(load->lines[kind][i].nodes);
        free(load->lines[kind]);
    }
    coast_names_clear(&load->node_sets);
}

/* A template may be sound syntax, and give a cluster that is not the site's. */
static int read_written(const struct coast_statement *statement, void *context,
                        struct coast_error *error)
{
    bool defines = find_name(line_names, LINE_KIND_COUNT, statement->pairs->key) >= 0;
    for (const struct coast_pair *pair = statement->pairs;
         pair < statement->pairs + statement->count; pair++) {
        const char *value = pair->value ? pair->value : "";
        const char *kind = scoast_template_kind(pair->key);
        kind = kind ? kind : scoast_template_kind(value);
        if (!kind && defines && (strchr(value, '$') || *value == '@') &&
            find_name(key_names, KEY_COUNT, pair->key) + (pair == statement->pairs) >= 0)
            kind = "a template with variables to fill in";
        if (kind)
            return coast_fail(error, "%s:%ld: this is %s; give the file that is made from it",
                              statement->file, pair->line, kind);
    }
    return read_statement(statement, context, error);
}

static bool is_shown(const struct scoast_peek *file)
{
    return file->form == SCOAST_FORM_SCONTROL || file->form == SCOAST_FORM_JSON;
}

/* Supplies what scontrol's output, with no slurm.conf beside it, has left out. */
static int assume_rest(struct slurmconf_load *load, struct scontrol *scontrol, bool written)
{
    struct scoast_slurmconf *conf = load->conf;
    if (!scontrol->nodes && !written)
        return scontrol->settings
                   ? 0
                   : coast_fail(load->error,
                                "%s: has no nodes; add the output of scontrol show nodes",
                                conf->path);
    conf->lacks_settings = !written && !scontrol->settings;
    conf->lacks_partitions = !load->line_count[LINE_PARTITION] && scontrol->named.count;
    if (conf->lacks_settings && scontrol_add_setting(scontrol, "SelectType", "select/cons_tres", 1))
        return -1;
    return conf->lacks_partitions ? scontrol_add_named_partitions(scontrol) : 0;
}

static int read_files(struct slurmconf_load *load, struct scontrol *scontrol,
                      const struct scoast_peek *files, int count)
{
    const struct scoast_peek *end = files + count;
    bool written = false;
    for (const struct scoast_peek *file = files; file < end; file++) {
        if (!is_shown(file))
            continue;
        load->conf->origin = SCOAST_FROM_SCONTROL;
        if (file->form == SCOAST_FORM_JSON ? scontrol_read_json(scontrol, file->text, file->line)
                                           : scontrol_read_text(scontrol, file->text))
            return -1;
    }
    load->shown[LINE_NODE] = load->shown[LINE_DOWN_NODES] = scontrol->nodes > 0;
    load->shown[LINE_PARTITION] = scontrol->partitions > 0;
    for (const struct scoast_peek *file = files; file < end; file++) {
        written |= !is_shown(file);
        if (!is_shown(file) && coast_syntax_read_copy(file->text, read_written, load, load->error))
            return scoast_refuse(file, 1U << SCOAST_FORM_OTHER, "slurm.conf or scontrol's output",
                                 load->error);
    }
    return load->conf->origin == SCOAST_FROM_CONF ? 0 : assume_rest(load, scontrol, written);
}

struct scoast_slurmconf *slurmconf_read_files(const struct scoast_peek *files, int count,
                                              struct coast_error *error)
{
    struct scoast_slurmconf *conf = calloc(1, sizeof *conf);
    struct slurmconf_load load = {.conf = conf, .error = error};
    struct scontrol scontrol = {.visit = read_statement, .context = &load, .error = error};
    const char *name = coast_text_name(files->text);
    int status = -1;
    if (!conf || !(conf->path = coast_names_keep(&conf->strings, name)))
        coast_fail(error, "%s: out of memory", name);
    else if (read_files(&load, &scontrol, files, count) == 0)
        status = slurmconf_resolve(&load);
    clear_load(&load);
    scontrol_clear(&scontrol);
    if (status == 0) {
        conf->release_year = release_year(conf);
        return conf;
    }
    scoast_slurmconf_destroy(conf);
    return NULL;
}

void scoast_slurmconf_destroy(struct scoast_slurmconf *conf)
{
    if (!conf)
        return;
    for (int i = 0; i < conf->partition_count; i++)
        free(conf->partitions[i].nodes);
    for (int i = 0; conf->feature_nodes && i < conf->features.count; i++)
        free(conf->feature_nodes[i]);
    free(conf->feature_nodes);
    free(conf->nodes);
    free(conf->partitions);
    free(conf->settings);
    coast_names_clear(&conf->node_names);
    coast_names_clear(&conf->partition_names);
    coast_names_clear(&conf->features);
    coast_names_clear(&conf->strings);
    free(conf);
}

const char *scoast_slurmconf_path(void)
{
    static const char *const places[] = {
        "/etc/slurm/slurm.conf", "/etc/slurm-llnl/slurm.conf", "/usr/local/etc/slurm.conf",
        "/run/slurm/conf/slurm.conf", /* a configless node's copy */
    };
    const char *path = getenv("SLURM_CONF");
    if (path && *path)
        return path;
    for (size_t i = 0; i < sizeof places / sizeof *places; i++)
        if (access(places[i], F_OK) == 0)
            return places[i];
    return places[0];
}

const struct scoast_setting *scoast_slurmconf_setting(const struct scoast_slurmconf *conf,
                                                      const char *key)
{
    for (int i = conf->setting_count - 1; i >= 0; i--)
        if (coast_same_word(conf->settings[i].key, key))
            return &conf->settings[i];
    return NULL;
}

const char *scoast_slurmconf_get(const struct scoast_slurmconf *conf, const char *key)
{
    const struct scoast_setting *setting = scoast_slurmconf_setting(conf, key);
    return setting ? setting->value : NULL;
}

int scoast_slurmconf_partition(const struct scoast_slurmconf *conf, const char *name)
{
    return coast_names_find(&conf->partition_names, name);
}
