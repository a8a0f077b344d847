/* A hurried job keeps its stretched limit, and every booking still allows for all of it. So no
 * promise rests on a node hearing of it; the job merely ends sooner. */
#include "solver/place/hurry.h"

#include <stdlib.h>

static bool has_time_to_give(const struct coast_round *round, const struct coast_usage *usage)
{
    if (!usage->khz || round->type_of[usage->node] < 0)
        return false;
    const struct coast_type *type = &round->types[round->type_of[usage->node]];
    double left = (double)usage->limit_end - (double)round->now;
    return left - left / type->worst[coast_power_level(type->power, usage->khz)] >=
           COAST_HURRY_LEAST_SECONDS;
}

bool coast_hurry(const struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_snapshot *snapshot = schedule->round->snapshot;
    for (int i = 0; i < snapshot->usage_count; i++) {
        const struct coast_usage *usage = &snapshot->usages[i];
        if (!coast_set_has(schedule->pressed, usage->node) ||
            !has_time_to_give(schedule->round, usage))
            continue;
        if (!plan->hurried &&
            !(plan->hurried = calloc((size_t)(snapshot->usage_count - i), sizeof *plan->hurried)))
            return false;
        plan->hurried[plan->hurried_count++] = i;
    }
    return true;
}
