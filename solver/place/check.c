/* Verifies a plan from the snapshot and the power model alone. Each job is checked by itself; then
 * a sweep over time on each node checks that the jobs fit together. */
#include "solver/place/place.h"

#include "solver/place/validate.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum {
    DIMENSIONS = COAST_GRES_KINDS + 2,
    FEW_CHANGES = 128,
};

/* A job, or a usage if job is negative, arriving on a node or leaving it. */
struct change {
    int64_t time;
    int node;
    int job; /* a usage is -1 - its index */
    uint32_t cpus;
    bool arrives;
};

static const uint64_t *set_of(const struct coast_snapshot *snapshot, int set)
{
    return coast_sets_get(&snapshot->sets, set);
}

static int count_in(const uint64_t *set, const struct coast_placement *placements, int count)
{
    int found = 0;
    for (int i = 0; i < count; i++)
        found += coast_set_has(set, placements[i].node);
    return found;
}

static int64_t end_of(const struct coast_decision *decision)
{
    return decision->start + (decision->limit < UINT32_MAX ? decision->limit : UINT32_MAX);
}

static const char *clock_fault(const struct coast_power *power, const struct coast_job *job,
                               const struct coast_decision *decision, bool whole_node)
{
    int level = coast_power_level(power, decision->khz);
    if (power->khz[level] != decision->khz)
        return "has a frequency that its node lacks";
    if (level <
        coast_power_efficient_level(power, fmin(fabs(job->sensitivity), 1), power->idle_watts))
        return "is slower than its node's most efficient frequency";
    if (power->node_clock && !whole_node)
        return "would change its neighbours' clock";
    double needed = (double)job->limit * coast_power_worst_slowdown(power, level);
    return (double)decision->limit < needed * (1 - 1e-9) ? "could time out by being slowed" : NULL;
}

static const char *node_fault(const struct coast_snapshot *snapshot, const struct coast_job *job,
                              const struct coast_decision *decision,
                              const struct coast_placement *placement)
{
    if (placement->node < 0 || placement->node >= snapshot->node_count)
        return "is on an unknown node";
    const struct coast_node *node = &snapshot->nodes[placement->node];
    if (!coast_set_has(set_of(snapshot, job->set), placement->node))
        return "is on a node that it may not use";
    if (node->model < 0 || node->state == COAST_NODE_UNAVAILABLE ||
        node->ready_at > decision->start)
        return "is on a node that takes no job";
    bool whole = placement->cpus == node->capacity.cpus;
    if (!placement->cpus || placement->cpus < job->per_node.cpus || (job->exclusive && !whole))
        return "has too few CPUs on a node";
    if (!whole && node->cpus_per_core && placement->cpus % node->cpus_per_core)
        return "has part of a core";
    if (!decision->slowed)
        return NULL;
    const struct coast_power *power = &snapshot->models[node->model];
    if (node->state == COAST_NODE_ASLEEP &&
        (double)(job->deadline - end_of(decision)) < power->boot_seconds)
        return "would miss its deadline after the boot";
    return clock_fault(power, job, decision, whole);
}

static const char *shape_fault(const struct coast_snapshot *snapshot, const struct coast_job *job,
                               const struct coast_placement *placements, int count)
{
    if (count < job->min_nodes || (count > 1 && count > job->min_nodes && count > job->max_nodes))
        return "has the wrong number of nodes";
    int64_t cpus = 0;
    for (int i = 0; i < count; i++)
        cpus += placements[i].cpus;
    if (cpus < job->total_cpus)
        return "has too few CPUs";
    for (int q = job->first_quota; q < job->first_quota + job->quota_count; q++)
        if (count_in(set_of(snapshot, snapshot->quotas[q].set), placements, count) <
            snapshot->quotas[q].nodes)
            return "has too few nodes with a counted feature";
    for (int c = job->first_choice; c < job->first_choice + job->choice_count; c++)
        if (count_in(set_of(snapshot, snapshot->choices[c]), placements, count) == count)
            return NULL;
    return job->choice_count ? "mixes nodes of alternative features" : NULL;
}

static const char *limit_fault(const struct coast_snapshot *snapshot, const struct coast_job *job,
                               const struct coast_decision *decision)
{
    if (!decision->slowed)
        return decision->limit != job->limit ? "has a changed limit at full speed" : NULL;
    if (job->own_clock)
        return "has its own frequency, yet is slowed";
    if (decision->limit < job->limit ||
        (snapshot->limit_step > 0 && decision->limit % snapshot->limit_step))
        return "has a limit that Slurm cannot hold";
    if (decision->limit > job->limit &&
        (!((double)decision->limit <= (double)job->limit * job->max_slowdown + 1e-3) ||
         (job->max_limit > 0 && decision->limit > job->max_limit)))
        return "has a limit past MaxSlowdown or the longest allowed";
    return end_of(decision) > job->deadline ? "is slowed past its deadline" : NULL;
}

static const char *time_fault(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                              const struct coast_job *job, const struct coast_decision *decision)
{
    if (decision->start < snapshot->now || decision->start >= COAST_NEVER ||
        (decision->action == COAST_START && decision->start != snapshot->now))
        return "has a wrong start time";
    if (decision->action == COAST_START)
        return job->eligible > snapshot->now ? "starts before it is eligible" : NULL;
    if (plan->replan_at > decision->start)
        return "could wait past its start";
    if (decision->reason != COAST_REASON_OVERLOAD && end_of(decision) > job->deadline)
        return "waits past its deadline";
    return NULL;
}

static const char *job_fault(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                             int index)
{
    const struct coast_job *job = &snapshot->jobs[index];
    const struct coast_decision *decision = &plan->decisions[index];
    int count = decision->placement_count;
    if (decision->action == COAST_HAND_BACK)
        return decision->slowed || count ? "is handed back, yet placed" : NULL;
    if (decision->action != COAST_START && decision->action != COAST_WAIT)
        return "has an unknown action";
    if (count < 1 || decision->first_placement < 0 ||
        count > plan->placement_count - decision->first_placement)
        return "has no nodes";
    const struct coast_placement *placements = plan->placements + decision->first_placement;
    const char *fault = time_fault(snapshot, plan, job, decision);
    fault = fault ? fault : limit_fault(snapshot, job, decision);
    for (int i = 0; i < count && !fault; i++)
        fault = node_fault(snapshot, job, decision, &placements[i]);
    double figures =
        decision->planned_seconds + decision->planned_joules + decision->baseline_joules;
    if (!fault && !(isfinite(figures) && decision->planned_seconds > 0))
        return "has no sound estimate";
    return fault ? fault : shape_fault(snapshot, job, placements, count);
}

static int compare_changes(const void *a, const void *b)
{
    const struct change *first = a, *second = b;
    if (first->time != second->time)
        return first->time < second->time ? -1 : 1;
    if (first->arrives != second->arrives)
        return first->arrives - second->arrives;
    return (first->job > second->job) - (first->job < second->job);
}

/* Most nodes have few changes, and nearly in order. */
static void sort_changes(struct change *changes, size_t count)
{
    if (count > FEW_CHANGES) {
        qsort(changes, count, sizeof *changes, compare_changes);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        struct change moved = changes[i];
        size_t at = i;
        for (; at > 0 && compare_changes(&moved, &changes[at - 1]) < 0; at--)
            changes[at] = changes[at - 1];
        changes[at] = moved;
    }
}

static void list_amounts(const struct coast_resources *resources, double amounts[DIMENSIONS])
{
    amounts[0] = resources->cpus;
    amounts[1] = (double)resources->memory_mb;
    for (int kind = 0; kind < COAST_GRES_KINDS; kind++)
        amounts[kind + 2] = resources->gres[kind];
}

static void amounts_of(const struct coast_snapshot *snapshot, const struct change *change,
                       double amounts[DIMENSIONS])
{
    if (change->job < 0) {
        const struct coast_usage *usage = &snapshot->usages[-1 - change->job];
        list_amounts(usage->exclusive ? &snapshot->nodes[usage->node].capacity : &usage->used,
                     amounts);
        return;
    }
    const struct coast_job *job = &snapshot->jobs[change->job];
    list_amounts(&job->per_node, amounts);
    amounts[0] = change->cpus;
    uint32_t cpus = job->exclusive ? job->per_node.cpus : change->cpus;
    if ((double)job->memory_per_cpu_mb * cpus > amounts[1])
        amounts[1] = (double)job->memory_per_cpu_mb * cpus;
}

/* Running jobs may overfill a node by themselves; only what a planned job needs must be there.
 * Returns the job that does not fit, or -1. */
static int sweep_node(const struct coast_snapshot *snapshot, struct change *changes, size_t count)
{
    double left[DIMENSIONS], amounts[DIMENSIONS];
    sort_changes(changes, count);
    list_amounts(&snapshot->nodes[changes[0].node].capacity, left);
    for (size_t i = 0; i < count; i++) {
        const struct change *change = &changes[i];
        bool planned = change->arrives && change->job >= 0;
        if (planned && i > 0 && compare_changes(change, change - 1) == 0)
            return change->job;
        amounts_of(snapshot, change, amounts);
        double sign = change->arrives ? -1 : 1;
        for (int d = 0; d < DIMENSIONS; d++)
            left[d] += sign * amounts[d];
        for (int d = 0; planned && d < DIMENSIONS; d++)
            if (left[d] < 0 && amounts[d] > 0)
                return change->job;
    }
    return -1;
}

/* The changes of node n are changes[firsts[n]] up to changes[firsts[n + 1]]. */
struct sweep {
    struct change *changes;
    size_t *firsts;
};

/* Counts a stay on a node, or enters it once there is room. */
static void note_stay(struct sweep *sweep, struct change change, int64_t end)
{
    if (!sweep->changes) {
        sweep->firsts[change.node] += 2;
        return;
    }
    struct change *pair = &sweep->changes[sweep->firsts[change.node] -= 2];
    pair[0] = pair[1] = change;
    pair[1].time = end;
    pair[1].arrives = false;
}

static void note_stays(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                       struct sweep *sweep, bool *planned)
{
    for (int job = plan->decision_count - 1; job >= 0; job--) {
        const struct coast_decision *decision = &plan->decisions[job];
        for (int i = 0; i < decision->placement_count; i++) {
            const struct coast_placement *at = &plan->placements[decision->first_placement + i];
            note_stay(sweep, (struct change){decision->start, at->node, job, at->cpus, true},
                      end_of(decision));
            planned[at->node] = true;
        }
    }
    for (int i = 0; i < snapshot->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[i];
        int64_t end = usage->limit_end > snapshot->now ? usage->limit_end : snapshot->now + 1;
        if (planned[usage->node])
            note_stay(sweep, (struct change){snapshot->now, usage->node, -1 - i, 0, true},
                      end - snapshot->now < UINT32_MAX ? end : snapshot->now + UINT32_MAX);
    }
}

/* Returns a job that overlaps a hold which binds it on this node, or -1. */
static int find_trespasser(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                           const struct change *changes, size_t count)
{
    for (int h = 0; h < snapshot->hold_count; h++) {
        const struct coast_hold *hold = &snapshot->holds[h];
        if (!coast_set_has(set_of(snapshot, hold->set), changes[0].node) ||
            hold->end <= hold->start)
            continue;
        for (size_t i = 0; i < count && changes[i].time < hold->end; i++) {
            if (changes[i].job < 0 || !changes[i].arrives)
                continue;
            const struct coast_job *job = &snapshot->jobs[changes[i].job];
            if (job->priority < hold->priority &&
                end_of(&plan->decisions[changes[i].job]) > hold->start &&
                (!hold->reservation || hold->reservation != job->reservation))
                return changes[i].job;
        }
    }
    return -1;
}

static int blame(const struct coast_snapshot *snapshot, int job, const char *fault,
                 struct coast_error *error)
{
    return coast_fail(error, "job %" PRIu64 " %s", snapshot->jobs[job].id, fault);
}

static int check_nodes(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                       const struct sweep *sweep, struct coast_error *error)
{
    for (int node = 0; node < snapshot->node_count; node++) {
        struct change *changes = sweep->changes + sweep->firsts[node];
        size_t count = sweep->firsts[node + 1] - sweep->firsts[node];
        if (!count)
            continue;
        int job = sweep_node(snapshot, changes, count);
        if (job >= 0)
            return blame(snapshot, job, "does not fit on its node", error);
        job = find_trespasser(snapshot, plan, changes, count);
        if (job >= 0)
            return blame(snapshot, job, "runs into a reservation or a job of higher priority",
                         error);
    }
    return 0;
}

static int check_together(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                          struct coast_error *error)
{
    size_t nodes = (size_t)snapshot->node_count;
    struct sweep sweep = {.firsts = calloc(nodes + 1, sizeof *sweep.firsts)};
    bool *planned = calloc(nodes + 1, sizeof *planned);
    if (sweep.firsts && planned) {
        note_stays(snapshot, plan, &sweep, planned);
        for (size_t node = 0; node < nodes; node++)
            sweep.firsts[node + 1] += sweep.firsts[node];
        sweep.changes = calloc(sweep.firsts[nodes] + 1, sizeof *sweep.changes);
    }
    int result = -1;
    if (sweep.changes) {
        note_stays(snapshot, plan, &sweep, planned);
        result = check_nodes(snapshot, plan, &sweep, error);
    } else {
        coast_fail(error, "out of memory");
    }
    free(sweep.changes);
    free(sweep.firsts);
    free(planned);
    return result;
}

int coast_plan_check(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                     struct coast_error *error)
{
    if (coast_snapshot_validate(snapshot, error) < 0)
        return -1;
    if (plan->decision_count != snapshot->job_count)
        return coast_fail(error, "the plan has %d decisions for %d jobs", plan->decision_count,
                          snapshot->job_count);
    for (int job = 0; job < snapshot->job_count; job++) {
        const char *fault = job_fault(snapshot, plan, job);
        if (fault)
            return blame(snapshot, job, fault, error);
    }
    for (int i = 0; i < plan->hurried_count; i++) {
        int usage = plan->hurried[i];
        if (usage < 0 || usage >= snapshot->usage_count || !snapshot->usages[usage].khz)
            return coast_fail(error, "the plan hurries a job that is not running slowed");
    }
    return check_together(snapshot, plan, error);
}
