/* A NodeName line's hardware. */
#include "contrib/scoast/input/slurmconf_load.h"

#include "solver/config/hostlist.h"
#include "solver/config/value.h"
#include "solver/model/snapshot.h"

#include <string.h>

enum {
    MAX_CPUS = 65535
};

/* The CPUs in a list such as "0-3,8". */
static int64_t count_listed(const char *list)
{
    int64_t count = 0;
    for (int64_t first; list && coast_scan_digits(&list, &first); list += *list == ',') {
        int64_t last = first;
        if (*list == '-' && (list++, !coast_scan_digits(&list, &last)))
            break;
        count += last >= first && last <= MAX_CPUS ? last - first + 1 : 0;
    }
    return count;
}

/* Slurm lets CPUs count sockets, cores or threads, and replaces any other figure. */
static int read_cpus(const struct line *line, struct scoast_node *node, struct coast_error *error)
{
    int64_t n[KEY_CORE_SPEC_COUNT + 1] = {0};
    for (int key = KEY_CPUS; key <= KEY_CORE_SPEC_COUNT; key++) {
        if (setting_number(&line->of[key], &n[key], error) < 0)
            return -1;
        if (n[key] > MAX_CPUS)
            return setting_fail(&line->of[key], "past Slurm's limit of 65535", error);
    }
    int64_t boards = n[KEY_BOARDS] ? n[KEY_BOARDS] : 1;
    int64_t cores = n[KEY_CORES_PER_SOCKET] ? n[KEY_CORES_PER_SOCKET] : 1;
    int64_t threads = n[KEY_THREADS_PER_CORE] ? n[KEY_THREADS_PER_CORE] : 1;
    int64_t sockets = n[KEY_SOCKETS_PER_BOARD] ? boards * n[KEY_SOCKETS_PER_BOARD] : n[KEY_SOCKETS];
    int64_t cpus = n[KEY_CPUS];
    if (!sockets)
        sockets = cpus && cpus % (cores * threads) == 0 ? cpus / (cores * threads) : boards;
    if (sockets * cores > MAX_CPUS || sockets * cores * threads > MAX_CPUS)
        return setting_fail(&line->of[KEY_NAME], "past Slurm's limit of 65535 CPUs", error);
    if (!cpus || (n[KEY_CORES_PER_SOCKET] && cpus != sockets && cpus != sockets * cores))
        cpus = sockets * cores * threads;
    else if (cpus == sockets * cores || cpus % threads)
        threads = 1;
    threads = cpus % threads ? 1 : threads;

    int64_t reserved = count_listed(line->of[KEY_CPU_SPEC_LIST].value);
    reserved = (reserved ? (reserved + threads - 1) / threads : n[KEY_CORE_SPEC_COUNT]) * threads;
    node->cpus = (uint32_t)(reserved < cpus ? cpus - reserved : cpus);
    node->threads_per_core = (uint32_t)threads;
    return 0;
}

static int read_node(const struct line *line, struct scoast_node *node, struct coast_error *error)
{
    int64_t memory = 1;
    int64_t reserved = 0;
    int64_t weight = 1;
    int64_t suspend = -1;
    if (read_cpus(line, node, error) < 0 ||
        setting_number(&line->of[KEY_REAL_MEMORY], &memory, error) < 0 ||
        setting_number(&line->of[KEY_MEM_SPEC_LIMIT], &reserved, error) < 0 ||
        setting_number(&line->of[KEY_WEIGHT], &weight, error) < 0 ||
        setting_number(&line->of[KEY_SUSPEND_TIME], &suspend, error) < 0)
        return -1;
    const char *state = line->of[KEY_STATE].value;
    node->memory_mb = reserved < memory ? memory - reserved : memory;
    node->weight = weight < UINT32_MAX ? weight : UINT32_MAX - 1;
    node->features = line->of[KEY_FEATURES].value ? line->of[KEY_FEATURES].value : "";
    node->gres = line->of[KEY_GRES].value ? line->of[KEY_GRES].value : "";
    node->unavailable = state && *state && coast_list_has("DOWN,DRAIN,FAIL,FAILING,FUTURE", state);
    node->sleep_after = suspend < 0 ? 0 : suspend + !suspend;
    return 0;
}

struct addition {
    struct scoast_slurmconf *conf;
    struct scoast_node node;
};

static int add_node(const char *name, void *context, struct coast_error *error)
{
    struct addition *addition = context;
    struct scoast_slurmconf *conf = addition->conf;
    int number = coast_names_add(&conf->node_names, name);
    if (number < 0 || !coast_grow(&conf->nodes, conf->node_count, sizeof *conf->nodes))
        return coast_fail(error, "out of memory");
    if (number < conf->node_count)
        return coast_fail(error, "node %s is defined twice", coast_excerpt(name).text);
    addition->node.name = conf->node_names.names[number];
    conf->nodes[conf->node_count++] = addition->node;
    return 0;
}

int slurmconf_add_nodes(struct slurmconf_load *load, const struct line *line)
{
    const struct scoast_setting *name = &line->of[KEY_NAME];
    struct addition addition = {.conf = load->conf};
    struct coast_error cause;
    if (read_node(line, &addition.node, load->error) < 0)
        return -1;
    load->memory_stated |= line->of[KEY_REAL_MEMORY].value != NULL;
    int count = coast_hostlist_count(name->value, &cause);
    if (count == 0 || strchr(name->value, '='))
        coast_fail(&cause, "needs a name");
    else if (count > COAST_MAX_HOSTS - load->conf->node_count)
        coast_fail(&cause, "past the limit of %d nodes", COAST_MAX_HOSTS);
    else if (count > 0 && coast_hostlist_each(name->value, add_node, &addition, &cause) == 0)
        return 0;
    return setting_fail(name, cause.text, load->error);
}
