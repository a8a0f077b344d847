#include "solver/place/decide.h"

#include "solver/place/pace.h"

#include <math.h>
#include <stdlib.h>

enum {
    LONGEST_WAIT = 366 * 86400 /* a later start is behind a job with no limit, and means nothing */
};

static void account(const struct coast_schedule *schedule, int index,
                    struct coast_decision *decision)
{
    const struct coast_round *round = schedule->round;
    const struct coast_booking *booking = &schedule->bookings[index];
    double idle = 0, at_rest = 0, added = 0, added_at_top = 0, top_seconds = 0;
    for (int i = booking->first; i < booking->first + booking->count; i++) {
        const struct coast_placement *placement = &schedule->placements[i];
        const struct coast_type *type = &round->types[round->type_of[placement->node]];
        const struct coast_power *power = type->power;
        double share =
            (double)placement->cpus / round->snapshot->nodes[placement->node].capacity.cpus;
        int level = coast_power_level(power, decision->slowed ? decision->khz : 0);
        idle += share * power->idle_watts;
        at_rest += share * (power->idle_watts - type->static_watts);
        added += coast_power_added_watts(power, level, share);
        added_at_top += coast_power_added_watts(power, coast_power_top(power), share);
        top_seconds = fmax(top_seconds, round->tasks[index].work * type->top_pace);
    }
    decision->planned_joules = (idle + added) * decision->planned_seconds;
    decision->baseline_joules =
        (idle + added_at_top) * top_seconds + at_rest * (decision->planned_seconds - top_seconds);
}

static bool is_on(const struct coast_schedule *schedule, int index, const uint64_t *set)
{
    const struct coast_booking *booking = &schedule->bookings[index];
    for (int i = booking->first; i < booking->first + booking->count; i++)
        if (coast_set_has(set, schedule->placements[i].node))
            return true;
    return false;
}

/* The nodes on which some job waits with a promise. */
static void find_promised(const struct coast_schedule *schedule, uint64_t *promised)
{
    for (int index = 0; index < schedule->round->task_count; index++) {
        const struct coast_booking *booking = &schedule->bookings[index];
        if (booking->start == schedule->round->now || coast_schedule_is_late(schedule, index))
            continue;
        for (int i = booking->first; i < booking->first + booking->count; i++)
            coast_set_add(promised, schedule->placements[i].node);
    }
}

/* Stock Slurm cannot see a waiting job, so one without a promise is safer with Slurm. But Slurm
 * would give it the nodes that promised jobs wait for, and while none of Slurm's jobs gets in its
 * way, keeping it makes fewer jobs late. In a flood the whole queue goes, and Slurm keeps its
 * order. */
static bool stays(const struct coast_schedule *schedule, int index, const uint64_t *promised)
{
    const struct coast_task *task = &schedule->round->tasks[index];
    if (schedule->bookings[index].start - schedule->round->now > LONGEST_WAIT ||
        (schedule->flooded && is_on(schedule, index, schedule->pressed)))
        return false;
    if (!coast_schedule_is_late(schedule, index))
        return true;
    if (schedule->bookings[index].overtaken)
        return false;
    return !(schedule->round->snapshot->backlog_cpu_seconds > 0) ||
           coast_task_may_use(schedule->round, task, promised);
}

static void conclude(const struct coast_schedule *schedule, int index, const uint64_t *promised,
                     struct coast_plan *plan)
{
    const struct coast_round *round = schedule->round;
    const struct coast_job *job = round->tasks[index].job;
    const struct coast_booking *booking = &schedule->bookings[index];
    struct coast_decision *decision = &plan->decisions[job - round->snapshot->jobs];
    if (!booking->count || (booking->start > round->now && !stays(schedule, index, promised))) {
        bool fits = booking->count || booking->crowded_out;
        *decision = (struct coast_decision){
            .action = COAST_HAND_BACK,
            .reason = fits ? COAST_REASON_OVERLOAD : COAST_REASON_NO_NODE,
            .limit = job->limit,
        };
        return;
    }
    decision->action = booking->start > round->now ? COAST_WAIT : COAST_START;
    decision->first_placement = booking->first;
    decision->placement_count = booking->count;
    decision->needed_by = round->task_count > 1 ? booking->end : COAST_NEVER;
    account(schedule, index, decision);
    if (decision->action == COAST_WAIT)
        plan->replan_at = coast_min(plan->replan_at, decision->start);
}

bool coast_decide(struct coast_schedule *schedule, struct coast_plan *plan)
{
    struct coast_round *round = schedule->round;
    uint64_t *promised = coast_round_new_set(round);
    plan->decisions = calloc((size_t)round->task_count + 1, sizeof *plan->decisions);
    plan->needed_by = calloc((size_t)round->snapshot->usage_count + 1, sizeof *plan->needed_by);
    round->arena.failed |= !plan->decisions || !plan->needed_by;
    if (round->arena.failed || !coast_pace(schedule, plan->decisions))
        return false;
    plan->decision_count = round->task_count;
    find_promised(schedule, promised);
    for (int index = 0; index < round->task_count; index++)
        conclude(schedule, index, promised, plan);
    for (int i = 0; i < round->snapshot->usage_count; i++)
        plan->needed_by[i] = round->task_count ? round->snapshot->usages[i].limit_end : COAST_NEVER;
    plan->placements = schedule->placements;
    plan->placement_count = schedule->placement_count;
    schedule->placements = NULL;
    round->arena.failed |= schedule->arena.failed;
    return !round->arena.failed;
}
