#include "solver/place/cost.h"

#include <math.h>

double coast_cost_most_stretch(const struct coast_task *task, int64_t start)
{
    int64_t longest = coast_min(task->longest, task->due - start - COAST_START_MARGIN);
    return longest > task->length ? (double)longest / (double)task->length : 1;
}

struct coast_rate coast_cost_rate(const struct coast_type *type, const struct coast_task *task,
                                  double most_stretch)
{
    struct coast_rate best = {0};
    double least = INFINITY;
    for (int level = coast_power_top(type->power); level >= 0; level--) {
        if (type->worst[level] > most_stretch)
            break;
        double seconds = task->work * coast_type_pace(type, level, task->sensitivity);
        double joules = coast_power_added_watts(type->power, level, 1) * seconds;
        if (joules + type->static_watts * seconds < least) {
            least = joules + type->static_watts * seconds;
            best = (struct coast_rate){joules, seconds};
        }
    }
    return best;
}

double coast_cost_wake(const struct coast_round *round, int node)
{
    const struct coast_type *type = &round->types[round->type_of[node]];
    const struct coast_power *power = type->power;
    double switching = power->boot_joules + power->shutdown_joules -
                       power->off_watts * (power->boot_seconds + power->shutdown_seconds);
    int64_t idle_seconds = coast_max(round->snapshot->nodes[node].sleep_after, 0);
    return fmax(switching, 0) + type->static_watts * (double)idle_seconds;
}

double coast_cost_on_node(const struct coast_timeline *timeline, int node, struct coast_rate rate,
                          double share, int64_t start)
{
    const struct coast_round *round = timeline->round;
    const struct coast_type *type = &round->types[round->type_of[node]];
    double joules = share * rate.joules;
    if (!type->sleeps)
        return joules;
    int64_t gap = start - timeline->busy_until[node];
    bool asleep = coast_set_has(round->asleep, node) && !coast_set_has(timeline->busy, node);
    if (asleep || (start > round->now && gap > round->snapshot->nodes[node].sleep_after))
        return joules + type->static_watts * rate.seconds + coast_cost_wake(round, node);
    gap = coast_min(gap, round->snapshot->nodes[node].sleep_after);
    return joules + type->static_watts * fmax((double)gap + rate.seconds, 0);
}
