#include "solver/place/decisions.h"

#include "solver/place/needed_by.h"

#include <limits.h>
#include <stdlib.h>

static void place(const struct coast_planning *planning, const struct coast_slot *slot,
                  struct coast_decision *decision, struct coast_plan *plan)
{
    struct coast_placement *next = plan->placements + plan->placement_count;
    for (const struct coast_share *share = slot->shares; share < slot->shares + slot->count;
         share++)
        for (int i = 0; i < share->count; i++)
            *next++ = (struct coast_placement){planning->node_at[share->first + i], share->cpus,
                                               share->gpus};
    decision->start = slot->start;
    decision->first_placement = plan->placement_count;
    plan->placement_count = (int)(next - plan->placements);
    decision->placement_count = plan->placement_count - decision->first_placement;
}

/* When a waiting job may next find room although no job has ended. */
static int64_t next_opening(const struct coast_planning *planning)
{
    int64_t next = COAST_NEVER;
    for (const struct coast_group *group = planning->groups;
         group < planning->groups + planning->group_count; group++) {
        if (group->node->ready_at > planning->now)
            next = coast_min(next, group->node->ready_at);
        for (int i = 0; i < group->reservation_count; i++)
            next = coast_min(next, group->reservations[i]->end);
    }
    return next;
}

static void conclude(const struct coast_schedule *schedule, int index, struct coast_plan *plan)
{
    const struct coast_planning *planning = schedule->planning;
    const struct coast_task *task = &planning->tasks[index];
    const struct coast_booking *booking = &schedule->bookings[index];
    struct coast_decision *decision = &plan->decisions[task->job - planning->snapshot->jobs];
    *decision = (struct coast_decision){.action = COAST_WAIT,
                                        .reason = booking->reason,
                                        .obstacle = booking->reason,
                                        .start_by = COAST_NEVER,
                                        .needed_by = COAST_NEVER,
                                        .pinned = booking->pinned,
                                        .no_power = booking->no_power};
    if (booking->slot.start == planning->now) {
        decision->action = COAST_START;
    } else if (booking->reason == COAST_REASON_NO_NODE) {
        decision->action = COAST_HAND_BACK;
    } else {
        if (coast_schedule_is_late(schedule, index) && task->due < COAST_NEVER)
            decision->reason = COAST_REASON_OVERLOAD;
        plan->replan_at = coast_min(plan->replan_at, booking->slot.start);
        /* How far it lets limits grow changes when its deadline passes. */
        if (decision->reason == COAST_REASON_OVERLOAD && task->due >= planning->now)
            plan->replan_at = coast_min(plan->replan_at, task->due + 1);
    }
    if (booking->slot.count)
        place(planning, &booking->slot, decision, plan);
}

static bool allocate(const struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_snapshot *snapshot = schedule->planning->snapshot;
    size_t nodes = 1;
    for (int index = 0; index < schedule->planning->task_count; index++)
        for (int i = 0; i < schedule->bookings[index].slot.count; i++)
            nodes += (size_t)schedule->bookings[index].slot.shares[i].count;
    plan->decisions = calloc((size_t)snapshot->job_count + 1, sizeof *plan->decisions);
    plan->needed_by = malloc(((size_t)snapshot->usage_count + 1) * sizeof *plan->needed_by);
    plan->placements = nodes < INT_MAX ? malloc(nodes * sizeof *plan->placements) : NULL;
    return plan->decisions && plan->needed_by && plan->placements;
}

bool coast_decide(struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_planning *planning = schedule->planning;
    if (!allocate(schedule, plan))
        return false;
    plan->decision_count = planning->snapshot->job_count;
    for (int index = 0; index < planning->task_count; index++)
        conclude(schedule, index, plan);
    if (schedule->late || schedule->waiting)
        plan->replan_at = coast_min(plan->replan_at, next_opening(planning));
    return coast_find_needed_by(schedule, plan);
}
