/* Keeps a plan honest beside stock Slurm's own waiting jobs. */
#include "solver/place/place.h"

#include <stdlib.h>

/* The worst of the rivals that want one set, or one node. All zero: none. */
struct threat {
    bool queued;
    uint64_t lowest_queued;
    int64_t longest_queued;
    uint64_t highest_unplanned;
};

static void merge(struct threat *into, const struct threat *other)
{
    if (other->queued && (!into->queued || other->lowest_queued < into->lowest_queued))
        into->lowest_queued = other->lowest_queued;
    into->queued |= other->queued;
    if (other->longest_queued > into->longest_queued)
        into->longest_queued = other->longest_queued;
    if (other->highest_unplanned > into->highest_unplanned)
        into->highest_unplanned = other->highest_unplanned;
}

/* Returns one threat per node, for the caller to free. Rivals are many and their sets few, so they
 * are merged by set first. */
static struct threat *node_threats(const struct coast_snapshot *snapshot,
                                   const struct coast_rival *rivals, int rival_count)
{
    const struct coast_sets *sets = &snapshot->sets;
    struct threat *nodes = calloc((size_t)snapshot->node_count + sets->count + 1, sizeof *nodes);
    if (!nodes)
        return NULL;
    struct threat *by_set = nodes + snapshot->node_count;
    for (const struct coast_rival *rival = rivals; rival < rivals + rival_count; rival++) {
        struct threat threat = {rival->queued, rival->priority, rival->queued ? rival->limit : 0,
                                rival->unplanned ? rival->priority : 0};
        merge(&by_set[rival->set], &threat);
    }
    for (int set = 0; set < sets->count; set++) {
        if (!by_set[set].queued && !by_set[set].highest_unplanned)
            continue;
        const uint64_t *bits = coast_sets_get(sets, set);
        for (int node = 0; (node = coast_set_next(bits, sets->words, node)) >= 0; node++)
            merge(&nodes[node], &by_set[set]);
    }
    return nodes;
}

/* A job with no forecast may end up on any of its eligible nodes. */
static struct threat job_threat(const struct coast_snapshot *snapshot,
                                const struct coast_plan *plan, int index,
                                const struct threat *nodes)
{
    const struct coast_decision *decision = &plan->decisions[index];
    struct threat threat = {0};
    for (int i = 0; i < decision->placement_count; i++)
        merge(&threat, &nodes[plan->placements[decision->first_placement + i].node]);
    if (decision->placement_count == 0) {
        const uint64_t *bits = coast_sets_get(&snapshot->sets, snapshot->jobs[index].set);
        int node = 0;
        while (!threat.queued && (node = coast_set_next(bits, snapshot->sets.words, node)) >= 0)
            merge(&threat, &nodes[node++]);
    }
    return threat;
}

static bool cannot_afford(const struct coast_job *job, int64_t start, const struct threat *threat)
{
    if (!threat->queued || threat->lowest_queued >= job->priority)
        return false;
    /* With no deadline, nothing else would stop it from being overtaken for ever. */
    return job->deadline >= COAST_NEVER ||
           start + threat->longest_queued + job->limit > job->deadline;
}

int coast_plan_yield(const struct coast_snapshot *snapshot, const struct coast_rival *rivals,
                     int rival_count, struct coast_plan *plan)
{
    if (rival_count == 0)
        return 0;
    struct threat *nodes = node_threats(snapshot, rivals, rival_count);
    if (!nodes)
        return -1;
    int deferred = 0;
    for (int i = 0; i < plan->decision_count; i++) {
        struct coast_decision *decision = &plan->decisions[i];
        if (decision->action == COAST_HAND_BACK)
            continue;
        const struct coast_job *job = &snapshot->jobs[i];
        struct threat threat = job_threat(snapshot, plan, i, nodes);
        int64_t start = decision->start > snapshot->now ? decision->start : snapshot->now;
        if (decision->action == COAST_START && threat.highest_unplanned > job->priority) {
            decision->action = COAST_WAIT;
            decision->reason = COAST_REASON_PRIORITY;
            deferred++;
        }
        if (decision->action == COAST_WAIT && !snapshot->keep_queue &&
            cannot_afford(job, start, &threat))
            *decision = (struct coast_decision){.action = COAST_HAND_BACK,
                                                .reason = COAST_REASON_OVERLOAD,
                                                .start_by = COAST_NEVER,
                                                .needed_by = COAST_NEVER};
    }
    free(nodes);
    return deferred;
}
