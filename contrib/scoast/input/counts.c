/* slurmctld gives each count nodes of its own, from left to right, and never goes back. So where
 * features overlap, an early count can take a node that a later one needs, and the job is refused
 * although another choice would do. This repeats its choices on an idle cluster with no topology.
 * A count looks first among the nodes that also have an earlier count's feature. select/cons_tres
 * then takes the lowest weight, and within it the shortest run of neighbouring nodes that is
 * enough, or else the longest. */
#include "contrib/scoast/input/counts.h"

#include <stdlib.h>
#include <string.h>

struct run {
    int first, length;
    uint32_t weight;
};

static int by_weight_then_longest(const void *left, const void *right)
{
    const struct run *a = left, *b = right;
    if (a->weight != b->weight)
        return a->weight < b->weight ? -1 : 1;
    return a->length != b->length ? b->length - a->length : a->first - b->first;
}

/* Fills runs with those of the set, sorted, and returns their number. */
static int find_runs(const struct scoast_slurmconf *conf, const uint64_t *set, struct run *runs)
{
    size_t words = coast_set_words(conf->node_count);
    int count = 0;
    for (int node = -1; (node = coast_set_next(set, words, node + 1)) >= 0;) {
        uint32_t weight = conf->nodes[node].weight;
        if (count && runs[count - 1].first + runs[count - 1].length == node &&
            runs[count - 1].weight == weight)
            runs[count - 1].length++;
        else
            runs[count++] = (struct run){node, 1, weight};
    }
    qsort(runs, count, sizeof *runs, by_weight_then_longest);
    return count;
}

/* Takes so many nodes out of unused. The runs hold enough. */
static void take(const struct run *runs, int count, int wanted, uint64_t *unused)
{
    for (int i = 0; i < count && wanted; i++) {
        const struct run *best = &runs[i];
        for (int j = i + 1; j < count && runs[j].weight == best->weight && runs[j].length >= wanted;
             j++)
            if (runs[j].length < best->length)
                best = &runs[j];
        for (int n = 0; n < best->length && wanted; n++, wanted--)
            coast_set_remove(unused, best->first + n);
    }
}

/* Fills offer with the nodes that a count chooses from. Returns false if there are too few. */
static bool find_offer(const struct scoast_constraint *constraint, int index,
                       const uint64_t *unused, uint64_t *offer, size_t words)
{
    const struct scoast_constraint_part *part = &constraint->parts[index];
    for (const struct scoast_constraint_part *also = constraint->parts; also <= part; also++) {
        for (size_t i = 0; i < words; i++)
            offer[i] = unused[i] & part->nodes[i] & also->nodes[i];
        if (coast_set_size(offer, words) >= part->count)
            return true;
    }
    return false;
}

int counts_are_met(const struct scoast_slurmconf *conf, const struct scoast_constraint *constraint,
                   const uint64_t *eligible)
{
    size_t words = coast_set_words(conf->node_count);
    uint64_t *unused = calloc(2 * words, sizeof *unused);
    struct run *runs = calloc(conf->node_count, sizeof *runs);
    int met = unused && runs ? 1 : -1;
    if (met > 0)
        memcpy(unused, eligible, words * sizeof *unused);
    for (int i = 0; met > 0 && i < constraint->part_count; i++) {
        uint64_t *offer = unused + words;
        met = find_offer(constraint, i, unused, offer, words);
        if (met)
            take(runs, find_runs(conf, offer, runs), constraint->parts[i].count, unused);
    }
    free(unused);
    free(runs);
    return met;
}
