#include "solver/decide/starts.h"

#include "solver/decide/fit.h"

int coast_decide_starts(struct coast_planner *planner, const struct coast_queue_view *view,
                        struct coast_plan *plan, struct coast_error *error)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    bool capped = view->clock->cap_count > 0;
    if ((capped ? coast_fit_plan(planner, view->clock, plan, error)
                : coast_planner_run(planner, snapshot, plan, error)) < 0 ||
        coast_plan_check(snapshot, plan, error) < 0)
        return -1;
    int put_off = coast_plan_put_off(snapshot, view->rivals, view->rival_count, plan);
    /* A power cap can hold only the starts that coast makes, so under one no job is handed back. */
    if (capped)
        coast_fit_conclude(view->clock, plan);
    if (put_off < 0 ||
        (!capped && coast_plan_hand_back(snapshot, view->rivals, view->rival_count, plan) < 0))
        return coast_fail(error, "out of memory");
    return put_off;
}

struct coast_demand coast_demand_of(const struct coast_snapshot *snapshot,
                                    const struct coast_job *job)
{
    int node = coast_set_next(coast_sets_get(&snapshot->sets, job->set), snapshot->sets.words, 0);
    uint64_t whole = job->exclusive && node >= 0
                         ? (uint64_t)snapshot->nodes[node].capacity.cpus * (uint64_t)job->min_nodes
                         : 0;
    bool by_nodes = whole > job->total_cpus && whole < UINT32_MAX;
    return (struct coast_demand){
        .set = job->set,
        .count = 1,
        .cpus = by_nodes ? (uint32_t)whole : job->total_cpus,
        .gpus = job->total_gpus ? job->total_gpus : job->per_node.gpus * (uint32_t)job->min_nodes,
        .limit = job->limit,
        .expected = job->expected,
        .deadline = job->deadline};
}
