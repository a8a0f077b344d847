/* A backward pass, as in the critical path method. Each booking slides later until it meets its
 * deadline, a reservation, or a booking that followed it on one of its nodes. Jobs that did not
 * overlap still do not, so all still fit.
 *
 * A waiting job will want to run slowly too. So it keeps back the part of its slack that its run is
 * of the time until its end, which gives the jobs of a chain equal speeds.
 */
#include "solver/place/needed_by.h"

#include <math.h>
#include <stdlib.h>

/* One booking on a lane, and what it and all later ones there ask of a job that ends before it. */
struct claim {
    int64_t start;
    int64_t bound;

    /* The first that has no promise but may yet be on time. A job that was let past it must not
     * make it later. */
    int64_t guard_start;
    uint64_t guard_priority;

    const struct claim *later;
};

/* A task's booking, or else stock backfill's plan for a job, which slides like one. */
struct stay {
    int64_t start;
    const struct coast_task *task;
    const struct coast_reservation *reservation;
};

struct pass {
    struct coast_schedule *schedule;
    const struct coast_planning *planning;
    struct coast_lane *const *lanes;
    const struct claim **claims; /* per lane's first seat, the earliest first */
};

static const struct claim NO_CLAIM = {COAST_NEVER, COAST_NEVER, COAST_NEVER, 0, NULL};

static const struct claim *claim_after(const struct pass *pass, int seat, int64_t end)
{
    const struct claim *claim = pass->claims[seat];
    while (claim && claim->start < end)
        claim = claim->later;
    return claim ? claim : &NO_CLAIM;
}

/* The latest that a job, which now ends at end, may end on this lane. */
static int64_t bound_on(const struct pass *pass, const struct coast_lane *lane,
                        const struct coast_job *job, int64_t end, bool running)
{
    const struct claim *claim = claim_after(pass, lane->first, end);
    int64_t bound = claim->bound;
    if (running && claim->guard_priority > job->priority)
        bound = coast_min(bound, claim->guard_start);
    for (int i = 0; i < lane->group->reservation_count; i++) {
        const struct coast_reservation *reservation = lane->group->reservations[i];
        bool inside = running && reservation->priority == UINT64_MAX &&
                      reservation->start <= pass->planning->now;
        if (reservation->end > end - PLACE_START_MARGIN && !inside &&
            coast_reservation_binds(reservation, job))
            return coast_min(bound, reservation->start);
    }
    return bound;
}

static void add_claim(struct pass *pass, int seat, struct claim own)
{
    const struct claim *later = pass->claims[seat] ? pass->claims[seat] : &NO_CLAIM;
    if (own.bound >= later->bound && !own.guard_priority)
        return;
    struct claim *claim = coast_arena_get(&pass->schedule->arena, 1, sizeof *claim);
    if (!claim)
        return;
    *claim = own.guard_priority ? own : *later;
    claim->start = own.start;
    claim->bound = coast_min(own.bound, later->bound);
    claim->later = pass->claims[seat];
    pass->claims[seat] = claim;
}

static int64_t latest_end(const struct pass *pass, const struct coast_task *task,
                          const struct coast_booking *booking)
{
    bool starts = booking->slot.start == pass->planning->now;
    int64_t end = COAST_NEVER;
    for (int i = 0; i < booking->slot.count; i++) {
        const struct coast_share *share = &booking->slot.shares[i];
        for (int seat = share->first; seat < share->first + share->count;
             seat += pass->lanes[seat]->count)
            end =
                coast_min(end, bound_on(pass, pass->lanes[seat], task->job, booking->end, starts));
    }
    return end;
}

static int64_t latest_start(const struct pass *pass, const struct coast_task *task,
                            const struct coast_booking *booking, int64_t end)
{
    if (end >= COAST_NEVER)
        return COAST_NEVER;
    double slack = (double)coast_max(end - booking->end, 0);
    double stretch = fmin(slack / (double)(booking->end - pass->planning->now),
                          (double)task->longest / (double)task->length - 1);
    return booking->slot.start + coast_max(end - booking->end - (int64_t)(task->work * stretch), 0);
}

static void slide_task(struct pass *pass, const struct coast_task *task, struct coast_plan *plan)
{
    const struct coast_planning *planning = pass->planning;
    const struct coast_booking *booking = &pass->schedule->bookings[task - planning->tasks];
    struct coast_decision *decision = &plan->decisions[task->job - planning->snapshot->jobs];
    int64_t end = latest_end(pass, task, booking);
    if (decision->action == COAST_START) {
        decision->start_by = planning->now;
        decision->needed_by = coast_max(end, booking->end - PLACE_START_MARGIN);
        return;
    }
    bool promised = booking->end <= task->due;
    struct claim claim = {booking->slot.start, .guard_start = booking->slot.start};
    decision->needed_by = promised ? coast_min(end, task->due) : end;
    claim.bound = latest_start(pass, task, booking, decision->needed_by);
    claim.guard_priority = !promised && task->due >= planning->now ? task->job->priority : 0;
    decision->start_by = claim.bound;
    for (int i = 0; i < booking->slot.count; i++) {
        const struct coast_share *share = &booking->slot.shares[i];
        for (int seat = share->first; seat < share->first + share->count;
             seat += pass->lanes[seat]->count)
            add_claim(pass, seat, claim);
    }
}

/* The first node after this one that the reservation covers and that begins a lane, or -1. */
static int next_lane_of(const struct pass *pass, const struct coast_reservation *reservation,
                        int node)
{
    const struct coast_sets *sets = &pass->planning->snapshot->sets;
    const int *seat_of = pass->planning->seat_of;
    while ((node = coast_set_next(coast_sets_get(sets, reservation->set), sets->words, node + 1)) >=
               0 &&
           node < pass->planning->snapshot->node_count)
        if (seat_of[node] >= 0 && pass->lanes[seat_of[node]])
            return node;
    return -1;
}

static void slide_reservation(struct pass *pass, const struct coast_reservation *reservation)
{
    const int *seat_of = pass->planning->seat_of;
    int64_t end = COAST_NEVER;
    for (int node = -1; (node = next_lane_of(pass, reservation, node)) >= 0;)
        end = coast_min(end, claim_after(pass, seat_of[node], reservation->end)->bound);
    if (end >= COAST_NEVER)
        return;
    struct claim claim = {reservation->start, reservation->start + (end - reservation->end), 0, 0,
                          NULL};
    for (int node = -1; (node = next_lane_of(pass, reservation, node)) >= 0;)
        add_claim(pass, seat_of[node], claim);
}

static int compare_stays(const void *a, const void *b)
{
    const struct stay *first = a, *second = b;
    if (first->start != second->start)
        return first->start > second->start ? -1 : 1;
    if (first->task != second->task)
        return (uintptr_t)first->task > (uintptr_t)second->task ? -1 : 1;
    return (first->reservation > second->reservation) - (first->reservation < second->reservation);
}

static size_t list_stays(const struct pass *pass, const struct coast_plan *plan, struct stay *stays)
{
    const struct coast_planning *planning = pass->planning;
    size_t count = 0;
    for (const struct coast_task *task = planning->tasks;
         task < planning->tasks + planning->task_count; task++) {
        const struct coast_decision *decision =
            &plan->decisions[task->job - planning->snapshot->jobs];
        if (decision->placement_count)
            stays[count++] = (struct stay){decision->start, task, NULL};
    }
    for (int i = 0; pass->schedule->waiting && i < planning->snapshot->reservation_count; i++) {
        const struct coast_reservation *reservation = &planning->snapshot->reservations[i];
        if (reservation->priority < UINT64_MAX && reservation->start > planning->now &&
            reservation->end > reservation->start)
            stays[count++] = (struct stay){reservation->start, NULL, reservation};
    }
    qsort(stays, count, sizeof *stays, compare_stays);
    return count;
}

static void bound_usages(const struct pass *pass, const struct coast_lane *lane, int64_t *needed_by)
{
    const struct coast_planning *planning = pass->planning;
    if (!pass->claims[lane->first] && !lane->group->reservation_count)
        return;
    struct coast_job job = {0};
    for (int seat = lane->first; seat < lane->first + lane->count; seat++) {
        for (int i = planning->first_usage[planning->node_at[seat]]; i >= 0;
             i = planning->next_usage[i]) {
            const struct coast_usage *usage = &planning->snapshot->usages[i];
            job.priority = usage->priority;
            int64_t end = coast_planning_freed(planning, usage->limit_end);
            needed_by[i] = coast_max(bound_on(pass, lane, &job, end, true), usage->limit_end);
        }
    }
}

bool coast_find_needed_by(struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_planning *planning = schedule->planning;
    struct pass pass = {schedule, planning, schedule->finder.timeline.lanes, NULL};
    pass.claims = coast_arena_get(&schedule->arena, (size_t)planning->seat_count, sizeof(void *));
    struct stay *stays = coast_arena_get(
        &schedule->arena, (size_t)planning->task_count + planning->snapshot->reservation_count,
        sizeof *stays);
    if (schedule->arena.failed)
        return false;
    size_t count = list_stays(&pass, plan, stays);
    for (size_t i = 0; i < count; i++) {
        if (stays[i].task)
            slide_task(&pass, stays[i].task, plan);
        else
            slide_reservation(&pass, stays[i].reservation);
    }
    for (int i = 0; i < planning->snapshot->usage_count; i++)
        plan->needed_by[i] = COAST_NEVER;
    for (int seat = 0; seat < planning->seat_count; seat += pass.lanes[seat]->count)
        bound_usages(&pass, pass.lanes[seat], plan->needed_by);
    return !schedule->arena.failed;
}
