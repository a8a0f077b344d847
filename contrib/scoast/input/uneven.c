#include "contrib/scoast/input/uneven.h"

#include "contrib/scoast/input/fit.h"
#include "contrib/scoast/input/gres.h"

#include <string.h>

/* The nodes of a set, from those with the most of one GRES down. */
struct descent {
    const struct scoast_cluster *cluster;
    const uint64_t *set;
    const char *name;
    uint64_t count; /* that the present ones have */
    uint32_t nodes; /* how many those are */
};

static uint64_t count_on(const struct descent *descent, int node)
{
    return scoast_gres_count(descent->cluster->slurm->nodes[node].gres, descent->name);
}

/* Moves to the nodes with the next lower count. Returns false once none has any. */
static bool descend(struct descent *descent)
{
    uint64_t above = descent->nodes ? descent->count : UINT64_MAX;
    size_t words = descent->cluster->snapshot.sets.words;
    descent->count = descent->nodes = 0;
    for (int node = -1; (node = coast_set_next(descent->set, words, node + 1)) >= 0;) {
        uint64_t count = count_on(descent, node);
        if (count < above && count > descent->count) {
            descent->count = count;
            descent->nodes = 0;
        }
        descent->nodes += count == descent->count;
    }
    return descent->count > 0;
}

uint32_t uneven_nodes_needed(const struct scoast_cluster *cluster, const uint64_t *set,
                             const char *list)
{
    uint32_t most = 0;
    for (struct scoast_gres item; scoast_gres_next_wanted(&list, &item);) {
        struct descent descent = {.cluster = cluster, .set = set, .name = item.name};
        uint32_t taken = 0;
        for (uint64_t missing = item.count; missing > 0;) {
            if (!descend(&descent))
                return 0;
            uint64_t enough = (missing + descent.count - 1) / descent.count;
            taken += enough < descent.nodes ? (uint32_t)enough : descent.nodes;
            missing = enough <= descent.nodes ? 0 : missing - descent.nodes * descent.count;
        }
        most = taken > most ? taken : most;
    }
    return most;
}

/* So many of the job's nodes must have at least this count. */
static bool add_quota(struct scoast_cluster *cluster, const struct descent *descent, uint64_t count,
                      int nodes, struct coast_job *job)
{
    struct coast_snapshot *snapshot = &cluster->snapshot;
    uint64_t *part = cluster->cache->other_set;
    memset(part, 0, snapshot->sets.words * sizeof *part);
    for (int node = -1; (node = coast_set_next(descent->set, snapshot->sets.words, node + 1)) >= 0;)
        if (count_on(descent, node) >= count)
            coast_set_add(part, node);
    int set = coast_sets_intern(&snapshot->sets, part);
    if (set < 0 || !coast_grow(&snapshot->quotas, snapshot->quota_count, sizeof *snapshot->quotas))
        return false;
    snapshot->quotas[snapshot->quota_count++] = (struct coast_quota){set, nodes};
    job->quota_count++;
    return true;
}

/* Raises the count of the item's kind, and of its plain kind: a GPU of one type is also a GPU. */
static void raise_count(const struct scoast_cluster *cluster, struct scoast_gres item,
                        uint64_t count, uint32_t counts[COAST_GRES_KINDS])
{
    for (int plain = 0; plain < 2; plain++) {
        int kind = coast_names_find(&cluster->gres_kinds, item.name);
        if (kind >= 0 && counts[kind] < count)
            counts[kind] = count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
        item.name[item.plain_size] = '\0';
    }
}

static bool split_item(struct scoast_cluster *cluster, const uint64_t *set,
                       const struct scoast_gres *item, struct scoast_cluster_job *result)
{
    struct descent descent = {.cluster = cluster, .set = set, .name = item->name};
    int taken = 0;
    uint64_t missing = item->count, share = 0;
    for (uint32_t left = 0; missing > 0 && (left > 0 || descend(&descent)); left--, taken++) {
        left = left ? left : descent.nodes;
        uint64_t next = descent.count < missing ? descent.count : missing;
        if (next < share && !add_quota(cluster, &descent, share, taken, &result->job))
            return false;
        if (taken == 0)
            raise_count(cluster, *item, next, result->most_gres);
        share = next;
        missing -= share;
    }
    if (taken == result->job.min_nodes)
        raise_count(cluster, *item, share, result->job.per_node.gres);
    return add_quota(cluster, &descent, share, taken, &result->job);
}

bool uneven_split(struct scoast_cluster *cluster, const uint64_t *set, const char *list,
                  struct scoast_cluster_job *result)
{
    result->uneven = true;
    for (struct scoast_gres item; scoast_gres_next_wanted(&list, &item);)
        if (item.count && !split_item(cluster, set, &item, result))
            return false;
    return true;
}
