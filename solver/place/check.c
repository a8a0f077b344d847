/* Verifies a plan from the snapshot alone. Each job is checked by itself; then sweeps over time
 * (check_sweep.c) check that the jobs fit together. */
#include "solver/place/check.h"

#include <inttypes.h>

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

static const char *node_fault(const struct coast_snapshot *snapshot, const struct coast_job *job,
                              int64_t start, const struct coast_placement *placement)
{
    if (placement->node < 0 || placement->node >= snapshot->node_count)
        return "is on an unknown node";
    const struct coast_node *node = &snapshot->nodes[placement->node];
    if (!coast_set_has(set_of(snapshot, job->set), placement->node))
        return "is on a node that it may not use";
    if (node->model < 0 || node->state == COAST_NODE_UNAVAILABLE || node->ready_at > start)
        return "is on a node that takes no job";
    bool whole = placement->cpus == node->capacity.cpus;
    if (!placement->cpus || placement->cpus < job->per_node.cpus || (job->exclusive && !whole))
        return "has too few CPUs on a node";
    if (!whole && node->cpus_per_core && placement->cpus % node->cpus_per_core)
        return "has part of a core";
    uint64_t lots = coast_check_lots(job, placement);
    if (job->total_gpus && (placement->gpus < job->per_node.gpus ||
                            lots * (job->gpu_lot.gpus ? job->gpu_lot.gpus : 1) != placement->gpus))
        return "has a wrong number of GPUs on a node";
    if (lots * job->gpu_lot.cpus > placement->cpus)
        return "has too few CPUs for its GPUs";
    return NULL;
}

static const char *shape_fault(const struct coast_snapshot *snapshot, const struct coast_job *job,
                               const struct coast_placement *placements, int count)
{
    if (count < job->min_nodes || (count > 1 && count > job->min_nodes && count > job->max_nodes))
        return "has the wrong number of nodes";
    int64_t cpus = 0, gpus = 0;
    for (int i = 0; i < count; i++) {
        cpus += placements[i].cpus;
        gpus += placements[i].gpus;
    }
    if (gpus < job->total_gpus)
        return "has too few GPUs";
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

static const char *wait_fault(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                              const struct coast_job *job, const struct coast_decision *decision)
{
    if (plan->replan_at > decision->start)
        return "could wait past its start";
    if (decision->start_by < decision->start || decision->start_by > COAST_NEVER)
        return "has a latest start before its start";
    int64_t since = job->eligible > 0 ? job->eligible : snapshot->now;
    if (decision->reason == COAST_REASON_CHEAPER_NODE &&
        (job->start_at_once || decision->start - since > job->max_wait))
        return "waits too long for energy's sake";
    if (decision->reason == COAST_REASON_OVERLOAD || job->deadline >= COAST_NEVER)
        return NULL;
    return decision->start_by + coast_check_length(job) > job->deadline
               ? "could wait past its deadline"
               : NULL;
}

static const char *time_fault(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                              const struct coast_job *job, const struct coast_decision *decision)
{
    if (decision->start < snapshot->now || decision->start >= COAST_NEVER ||
        (decision->action == COAST_START && decision->start != snapshot->now))
        return "has a wrong start time";
    if (decision->action == COAST_WAIT)
        return wait_fault(snapshot, plan, job, decision);
    if (decision->needed_by < snapshot->now + coast_check_length(job))
        return "is needed before its limit ends";
    return job->eligible > snapshot->now || decision->no_power ? "starts before it may" : NULL;
}

static const char *job_fault(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                             int index)
{
    const struct coast_job *job = &snapshot->jobs[index];
    const struct coast_decision *decision = &plan->decisions[index];
    int count = decision->placement_count;
    if (decision->action == COAST_HAND_BACK)
        return count ? "is handed back, yet placed" : NULL;
    if (decision->action != COAST_START && decision->action != COAST_WAIT)
        return "has an unknown action";
    if (!count && decision->action == COAST_WAIT &&
        (decision->reason == COAST_REASON_OVERLOAD || job->deadline >= COAST_NEVER ||
         decision->no_power))
        return NULL;
    if (count < 1 || decision->first_placement < 0 ||
        count > plan->placement_count - decision->first_placement)
        return "has no nodes";
    const struct coast_placement *placements = plan->placements + decision->first_placement;
    const char *fault = time_fault(snapshot, plan, job, decision);
    for (int i = 0; i < count && !fault; i++)
        fault = node_fault(snapshot, job, decision->start, &placements[i]);
    return fault ? fault : shape_fault(snapshot, job, placements, count);
}

/* A reservation that is in force is one that the running job is part of, or was let into. */
static bool grows_into(const struct coast_snapshot *snapshot,
                       const struct coast_reservation *reservation, const struct coast_usage *usage,
                       int64_t needed_by)
{
    return needed_by > reservation->start && needed_by > usage->limit_end &&
           reservation->end > usage->limit_end && reservation->end > snapshot->now &&
           reservation->end > reservation->start && reservation->priority > usage->priority &&
           (reservation->priority < UINT64_MAX || reservation->start > snapshot->now) &&
           coast_set_has(set_of(snapshot, reservation->set), usage->node);
}

static int check_usages(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                        struct coast_error *error)
{
    for (int i = 0; i < snapshot->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[i];
        const struct coast_node *node = &snapshot->nodes[usage->node];
        if (plan->needed_by[i] < usage->limit_end && plan->needed_by[i] < COAST_NEVER)
            return coast_fail(error, "usage %d is needed before its limit ends", i);
        for (int h = 0; h < snapshot->reservation_count; h++)
            if (grows_into(snapshot, &snapshot->reservations[h], usage, plan->needed_by[i]) &&
                node->model >= 0 && node->state != COAST_NODE_UNAVAILABLE && node->capacity.cpus)
                return coast_fail(error, "usage %d could grow into a reservation", i);
    }
    return 0;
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
            return coast_fail(error, "job %" PRIu64 " %s", snapshot->jobs[job].id, fault);
    }
    return check_usages(snapshot, plan, error) < 0 ? -1 : coast_check_sweeps(snapshot, plan, error);
}
