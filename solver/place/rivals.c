/* Keeps a plan honest beside stock Slurm's own waiting jobs. */
#include "solver/place/place.h"

#include "solver/place/tuning.h"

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

/* Whether a queued rival of lower priority could take the job's nodes first, and its deadline
 * leaves no time for that. With no deadline, nothing else would keep it from being passed for ever.
 */
static bool cannot_afford_rivals(const struct coast_snapshot *snapshot,
                                 const struct coast_plan *plan, int index,
                                 const struct threat *nodes)
{
    const struct coast_decision *decision = &plan->decisions[index];
    if (decision->action != COAST_WAIT)
        return false;
    const struct coast_job *job = &snapshot->jobs[index];
    struct threat threat = job_threat(snapshot, plan, index, nodes);
    if (!threat.queued || threat.lowest_queued >= job->priority)
        return false;
    int64_t start = decision->start > snapshot->now ? decision->start : snapshot->now;
    return job->deadline >= COAST_NEVER ||
           start + threat.longest_queued + job->limit > job->deadline;
}

int coast_plan_put_off(const struct coast_snapshot *snapshot, const struct coast_rival *rivals,
                       int rival_count, struct coast_plan *plan)
{
    if (rival_count == 0)
        return 0;
    struct threat *nodes = node_threats(snapshot, rivals, rival_count);
    if (!nodes)
        return -1;
    int count = 0;
    for (int i = 0; i < plan->decision_count; i++) {
        struct coast_decision *decision = &plan->decisions[i];
        if (decision->action == COAST_START &&
            job_threat(snapshot, plan, i, nodes).highest_unplanned > snapshot->jobs[i].priority) {
            decision->action = COAST_WAIT;
            decision->reason = COAST_REASON_PRIORITY;
            count++;
        }
    }
    free(nodes);
    return count;
}

/* Which nodes the waiting jobs of a plan are after. */
struct queue {
    uint64_t *promised; /* booked for jobs with a promise */
    uint64_t *pressed;  /* eligible for jobs without one */
    int unpromised;
};

static bool waits_for_nodes(const struct coast_decision *decision, int64_t now)
{
    return decision->action == COAST_WAIT && decision->reason != COAST_REASON_POWER_CAP &&
           decision->start != now;
}

static bool has_promise(const struct coast_decision *decision)
{
    return decision->placement_count && decision->reason != COAST_REASON_OVERLOAD;
}

static void survey_queue(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                         struct queue *queue)
{
    for (int i = 0; i < plan->decision_count; i++) {
        const struct coast_decision *decision = &plan->decisions[i];
        if (!waits_for_nodes(decision, snapshot->now))
            continue;
        if (has_promise(decision)) {
            for (int k = 0; k < decision->placement_count; k++)
                coast_set_add(queue->promised,
                              plan->placements[decision->first_placement + k].node);
            continue;
        }
        const uint64_t *eligible = coast_sets_get(&snapshot->sets, snapshot->jobs[i].set);
        for (size_t word = 0; word < snapshot->sets.words; word++)
            queue->pressed[word] |= eligible[word];
        queue->unpromised++;
    }
}

static bool may_use_any(const struct coast_snapshot *snapshot, int job, const uint64_t *nodes)
{
    const uint64_t *eligible = coast_sets_get(&snapshot->sets, snapshot->jobs[job].set);
    for (size_t word = 0; word < snapshot->sets.words; word++)
        if (eligible[word] & nodes[word])
            return true;
    return false;
}

/* A job without a promise is safer with Slurm once Slurm has waiting jobs of its own, except that
 * Slurm would give it the nodes that promised jobs wait for. In a flood the whole queue goes, and
 * Slurm keeps its order. */
static bool is_overloaded(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                          int job, const struct queue *queue)
{
    const struct coast_decision *decision = &plan->decisions[job];
    if (!waits_for_nodes(decision, snapshot->now))
        return false;
    if (queue->unpromised > PLACE_FLOOD && may_use_any(snapshot, job, queue->pressed))
        return true;
    return !has_promise(decision) && snapshot->backlog_cpu_seconds > 0 &&
           !may_use_any(snapshot, job, queue->promised);
}

int coast_plan_hand_back(const struct coast_snapshot *snapshot, const struct coast_rival *rivals,
                         int rival_count, struct coast_plan *plan)
{
    size_t words = snapshot->sets.words;
    uint64_t *sets = calloc(2 * words + 1, sizeof *sets);
    struct threat *nodes = rival_count ? node_threats(snapshot, rivals, rival_count) : NULL;
    if (!sets || (rival_count && !nodes)) {
        free(sets);
        free(nodes);
        return -1;
    }
    struct queue queue = {sets, sets + words, 0};
    survey_queue(snapshot, plan, &queue);
    for (int i = 0; i < plan->decision_count; i++)
        if (is_overloaded(snapshot, plan, i, &queue) ||
            (nodes && cannot_afford_rivals(snapshot, plan, i, nodes)))
            plan->decisions[i] = (struct coast_decision){.action = COAST_HAND_BACK,
                                                         .reason = COAST_REASON_OVERLOAD,
                                                         .start_by = COAST_NEVER,
                                                         .needed_by = COAST_NEVER};
    free(sets);
    free(nodes);
    return 0;
}
