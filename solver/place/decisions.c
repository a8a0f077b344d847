#include "solver/place/decisions.h"

#include "solver/place/needed_by.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* The seats on which some job waits with a promise. */
static const uint64_t *find_promised(struct coast_schedule *schedule)
{
    const struct coast_round *round = schedule->round;
    memset(schedule->scratch, 0, round->words * sizeof *schedule->scratch);
    for (int index = 0; index < round->task_count; index++) {
        const struct coast_slot *slot = &schedule->bookings[index].slot;
        if (slot->start == round->now || coast_schedule_is_late(schedule, index))
            continue;
        for (int i = 0; i < slot->count; i++)
            coast_seats_add(schedule->scratch, slot->shares[i].first, slot->shares[i].count);
    }
    return schedule->scratch;
}

/* Stock Slurm cannot see a waiting job, so one without a promise is safer with Slurm. But Slurm
 * would give it the nodes that promised jobs wait for, and while none of Slurm's jobs gets in its
 * way, keeping it makes fewer jobs late. In a flood the whole queue goes, and Slurm keeps its
 * order. */
static bool stays(const struct coast_schedule *schedule, int index, const uint64_t *promised)
{
    const struct coast_round *round = schedule->round;
    const struct coast_task *task = &round->tasks[index];
    if (round->snapshot->keep_queue)
        return true;
    if (coast_schedule_is_flooded(schedule) && coast_task_may_use(round, task, schedule->pressed))
        return false;
    return !coast_schedule_is_late(schedule, index) ||
           !(round->snapshot->backlog_cpu_seconds > 0) || coast_task_may_use(round, task, promised);
}

static void place(const struct coast_round *round, const struct coast_slot *slot,
                  struct coast_decision *decision, struct coast_plan *plan)
{
    struct coast_placement *next = plan->placements + plan->placement_count;
    for (const struct coast_share *share = slot->shares; share < slot->shares + slot->count;
         share++)
        for (int i = 0; i < share->count; i++)
            *next++ = (struct coast_placement){round->node_at[share->first + i], share->cpus};
    decision->start = slot->start;
    decision->first_placement = plan->placement_count;
    plan->placement_count = (int)(next - plan->placements);
    decision->placement_count = plan->placement_count - decision->first_placement;
}

/* When a waiting job may next find room although no job has ended. */
static int64_t next_opening(const struct coast_round *round)
{
    int64_t next = COAST_NEVER;
    for (const struct coast_group *group = round->groups;
         group < round->groups + round->group_count; group++) {
        if (group->node->ready_at > round->now)
            next = coast_min(next, group->node->ready_at);
        for (int i = 0; i < group->hold_count; i++)
            next = coast_min(next, group->holds[i]->end);
    }
    return next;
}

static void conclude(const struct coast_schedule *schedule, int index, const uint64_t *promised,
                     struct coast_plan *plan)
{
    const struct coast_round *round = schedule->round;
    const struct coast_task *task = &round->tasks[index];
    const struct coast_booking *booking = &schedule->bookings[index];
    struct coast_decision *decision = &plan->decisions[task->job - round->snapshot->jobs];
    decision->reason = decision->obstacle = booking->reason;
    if (booking->slot.start == round->now) {
        decision->action = COAST_START;
    } else if (booking->reason == COAST_REASON_NO_NODE) {
        decision->action = COAST_HAND_BACK;
    } else if (!stays(schedule, index, promised)) {
        decision->action = COAST_HAND_BACK;
        decision->reason = COAST_REASON_OVERLOAD;
    } else {
        if (coast_schedule_is_late(schedule, index) && task->due < COAST_NEVER)
            decision->reason = COAST_REASON_OVERLOAD;
        plan->replan_at = coast_min(plan->replan_at, booking->slot.start);
        /* What it keeps from others changes when its deadline passes. */
        if (decision->reason == COAST_REASON_OVERLOAD && task->due >= round->now)
            plan->replan_at = coast_min(plan->replan_at, task->due + 1);
    }
    if (decision->action != COAST_HAND_BACK && booking->slot.count)
        place(round, &booking->slot, decision, plan);
}

static bool allocate(const struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_snapshot *snapshot = schedule->round->snapshot;
    size_t nodes = 1;
    for (int index = 0; index < schedule->round->task_count; index++)
        for (int i = 0; i < schedule->bookings[index].slot.count; i++)
            nodes += (size_t)schedule->bookings[index].slot.shares[i].count;
    plan->decisions = calloc((size_t)snapshot->job_count + 1, sizeof *plan->decisions);
    plan->needed_by = malloc(((size_t)snapshot->usage_count + 1) * sizeof *plan->needed_by);
    plan->placements = nodes < INT_MAX ? malloc(nodes * sizeof *plan->placements) : NULL;
    return plan->decisions && plan->needed_by && plan->placements;
}

bool coast_decide(struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_round *round = schedule->round;
    if (!allocate(schedule, plan))
        return false;
    /* This stands for a job that has no power, and so no task. */
    for (; plan->decision_count < round->snapshot->job_count; plan->decision_count++)
        plan->decisions[plan->decision_count] = (struct coast_decision){
            COAST_WAIT, COAST_REASON_POWER_CAP, .start_by = COAST_NEVER, .needed_by = COAST_NEVER};
    const uint64_t *promised = find_promised(schedule);
    for (int index = 0; index < round->task_count; index++)
        conclude(schedule, index, promised, plan);
    if (schedule->late || schedule->waiting)
        plan->replan_at = coast_min(plan->replan_at, next_opening(round));
    return coast_find_needed_by(schedule, plan);
}
