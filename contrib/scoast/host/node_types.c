#include "contrib/scoast/host/node_types.h"

#include "contrib/scoast/output/options.h"
#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

struct choice {
    const struct scoast_slurmconf *cluster;
    const char *partitions;
    uint64_t *wanted, *idle;
    const char **members; /* room for every node's name */
};

static int want_node(const char *name, void *context, struct coast_error *error)
{
    struct choice *choice = context;
    int node = coast_names_find(&choice->cluster->node_names, name);
    if (node < 0)
        return coast_fail(error, "there is no node '%s'", name);
    coast_set_add(choice->wanted, node);
    return 0;
}

/* The default partition if it will do, else the first that does; or NULL. */
static const struct scoast_partition *partition_of(const struct choice *choice, int node)
{
    const struct scoast_slurmconf *cluster = choice->cluster;
    const struct scoast_partition *found = NULL;
    for (int i = 0; i < cluster->partition_count; i++) {
        const struct scoast_partition *partition = &cluster->partitions[i];
        if (coast_set_has(partition->nodes, node) && (!found || i == cluster->default_partition) &&
            options_list_has(choice->partitions, partition->name))
            found = partition;
    }
    return found;
}

static bool are_alike(const struct scoast_node *a, const struct scoast_node *b)
{
    return a->cpus == b->cpus && a->threads_per_core == b->threads_per_core &&
           fabs((double)a->memory_mb - (double)b->memory_mb) <= 0.2 * (double)a->memory_mb &&
           strcmp(a->features, b->features) == 0 && strcmp(a->gres, b->gres) == 0;
}

/* Takes the nodes that are like first out of the wanted ones. */
static int gather(struct node_type *type, struct choice *choice, int first)
{
    const struct scoast_node *nodes = choice->cluster->nodes;
    int count = 0, best = 0;
    *type = (struct node_type){0};
    for (int node = first; node < choice->cluster->node_count; node++) {
        if (!coast_set_has(choice->wanted, node) || !are_alike(&nodes[first], &nodes[node]))
            continue;
        coast_set_remove(choice->wanted, node);
        choice->members[count++] = nodes[node].name;
        int fitness = !nodes[node].unavailable + coast_set_has(choice->idle, node);
        if (fitness > best) {
            best = fitness;
            type->node = &nodes[node];
            type->partition = partition_of(choice, node);
        }
    }
    type->hostlist = coast_hostlist_compress(choice->members, count);
    return type->hostlist ? 0 : -1;
}

static int mark_nodes(struct choice *choice, const char *hostlist, struct coast_error *error)
{
    const struct scoast_slurmconf *cluster = choice->cluster;
    if (hostlist && coast_hostlist_each(hostlist, want_node, choice, error) < 0)
        return -1;
    for (int node = 0; node < cluster->node_count; node++) {
        if (!partition_of(choice, node))
            coast_set_remove(choice->wanted, node);
        else if (!hostlist)
            coast_set_add(choice->wanted, node);
    }
    for (int i = 0; i < cluster->setting_count; i++) {
        int node = coast_names_find(&cluster->node_names, cluster->settings[i].value);
        if (node >= 0 && strcmp(cluster->settings[i].key, "IdleNode") == 0)
            coast_set_add(choice->idle, node);
    }
    return 0;
}

static int sort_nodes(struct node_types *types, struct choice *choice, struct coast_error *error)
{
    for (int node = 0; node < choice->cluster->node_count; node++) {
        if (!coast_set_has(choice->wanted, node))
            continue;
        if (types->count == MAX_NODE_TYPES)
            return coast_fail(error,
                              "more than %d types of node; pick some with --partition or "
                              "--nodelist",
                              MAX_NODE_TYPES);
        if (gather(&types->list[types->count++], choice, node) < 0)
            return coast_fail(error, "out of memory");
    }
    return types->count ? 0 : coast_fail(error, "no node is in such a partition");
}

int node_types_find(struct node_types *types, const struct scoast_slurmconf *cluster,
                    const char *partitions, const char *hostlist, struct coast_error *error)
{
    size_t words = coast_set_words(cluster->node_count);
    struct choice choice = {.cluster = cluster,
                            .partitions = partitions,
                            .wanted = calloc(words, sizeof(uint64_t)),
                            .idle = calloc(words, sizeof(uint64_t)),
                            .members = calloc((size_t)cluster->node_count + 1, sizeof(char *))};
    int status = -1;
    types->count = 0;
    if (!choice.wanted || !choice.idle || !choice.members)
        coast_fail(error, "out of memory");
    else if (mark_nodes(&choice, hostlist, error) == 0)
        status = sort_nodes(types, &choice, error);
    if (status < 0)
        node_types_clear(types);
    free(choice.wanted);
    free(choice.idle);
    free(choice.members);
    return status;
}

void node_types_clear(struct node_types *types)
{
    while (types->count > 0)
        free(types->list[--types->count].hostlist);
}
