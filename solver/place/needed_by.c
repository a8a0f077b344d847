/* A backward pass, as in the critical path method. Each booking slides later until it meets its
 * deadline, a hold, or a booking that followed it on one of its nodes. Jobs that did not overlap
 * still do not, so all still fit.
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
    const struct coast_hold *hold;
};

struct pass {
    struct coast_schedule *schedule;
    const struct coast_round *round;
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
    for (int i = 0; i < lane->group->hold_count; i++) {
        const struct coast_hold *hold = lane->group->holds[i];
        bool inside = running && hold->priority == UINT64_MAX && hold->start <= pass->round->now;
        if (hold->end > end - PLACE_START_MARGIN && !inside && coast_hold_binds(hold, job))
            return coast_min(bound, hold->start);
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
    bool starts = booking->slot.start == pass->round->now;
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
    double stretch = fmin(slack / (double)(booking->end - pass->round->now),
                          (double)task->longest / (double)task->length - 1);
    return booking->slot.start + coast_max(end - booking->end - (int64_t)(task->work * stretch), 0);
}

static void slide_task(struct pass *pass, const struct coast_task *task, struct coast_plan *plan)
{
    const struct coast_round *round = pass->round;
    const struct coast_booking *booking = &pass->schedule->bookings[task - round->tasks];
    struct coast_decision *decision = &plan->decisions[task->job - round->snapshot->jobs];
    int64_t end = latest_end(pass, task, booking);
    if (decision->action == COAST_START) {
        decision->start_by = round->now;
        decision->needed_by = coast_max(end, booking->end - PLACE_START_MARGIN);
        return;
    }
    bool promised = booking->end <= task->due;
    struct claim claim = {booking->slot.start, .guard_start = booking->slot.start};
    decision->needed_by = promised ? coast_min(end, task->due) : end;
    claim.bound = latest_start(pass, task, booking, decision->needed_by);
    claim.guard_priority = !promised && task->due >= round->now ? task->job->priority : 0;
    decision->start_by = claim.bound;
    for (int i = 0; i < booking->slot.count; i++) {
        const struct coast_share *share = &booking->slot.shares[i];
        for (int seat = share->first; seat < share->first + share->count;
             seat += pass->lanes[seat]->count)
            add_claim(pass, seat, claim);
    }
}

/* The first node after this one that the hold covers and that begins a lane, or -1. */
static int next_lane_of(const struct pass *pass, const struct coast_hold *hold, int node)
{
    const struct coast_sets *sets = &pass->round->snapshot->sets;
    const int *seat_of = pass->round->seat_of;
    while ((node = coast_set_next(coast_sets_get(sets, hold->set), sets->words, node + 1)) >= 0 &&
           node < pass->round->snapshot->node_count)
        if (seat_of[node] >= 0 && pass->lanes[seat_of[node]])
            return node;
    return -1;
}

static void slide_hold(struct pass *pass, const struct coast_hold *hold)
{
    const int *seat_of = pass->round->seat_of;
    int64_t end = COAST_NEVER;
    for (int node = -1; (node = next_lane_of(pass, hold, node)) >= 0;)
        end = coast_min(end, claim_after(pass, seat_of[node], hold->end)->bound);
    if (end >= COAST_NEVER)
        return;
    struct claim claim = {hold->start, hold->start + (end - hold->end), 0, 0, NULL};
    for (int node = -1; (node = next_lane_of(pass, hold, node)) >= 0;)
        add_claim(pass, seat_of[node], claim);
}

static int compare_stays(const void *a, const void *b)
{
    const struct stay *first = a, *second = b;
    if (first->start != second->start)
        return first->start > second->start ? -1 : 1;
    if (first->task != second->task)
        return (uintptr_t)first->task > (uintptr_t)second->task ? -1 : 1;
    return (first->hold > second->hold) - (first->hold < second->hold);
}

static size_t list_stays(const struct pass *pass, const struct coast_plan *plan, struct stay *stays)
{
    const struct coast_round *round = pass->round;
    size_t count = 0;
    for (const struct coast_task *task = round->tasks; task < round->tasks + round->task_count;
         task++) {
        const struct coast_decision *decision = &plan->decisions[task->job - round->snapshot->jobs];
        if (decision->placement_count)
            stays[count++] = (struct stay){decision->start, task, NULL};
    }
    for (int i = 0; pass->schedule->waiting && i < round->snapshot->hold_count; i++) {
        const struct coast_hold *hold = &round->snapshot->holds[i];
        if (hold->priority < UINT64_MAX && hold->start > round->now && hold->end > hold->start)
            stays[count++] = (struct stay){hold->start, NULL, hold};
    }
    qsort(stays, count, sizeof *stays, compare_stays);
    return count;
}

static void bound_usages(const struct pass *pass, const struct coast_lane *lane, int64_t *needed_by)
{
    const struct coast_round *round = pass->round;
    if (!pass->claims[lane->first] && !lane->group->hold_count)
        return;
    struct coast_job job = {0};
    for (int seat = lane->first; seat < lane->first + lane->count; seat++) {
        for (int i = round->first_usage[round->node_at[seat]]; i >= 0; i = round->next_usage[i]) {
            const struct coast_usage *usage = &round->snapshot->usages[i];
            job.priority = usage->priority;
            int64_t end = coast_round_freed(round, usage->limit_end);
            needed_by[i] = coast_max(bound_on(pass, lane, &job, end, true), usage->limit_end);
        }
    }
}

bool coast_find_needed_by(struct coast_schedule *schedule, struct coast_plan *plan)
{
    const struct coast_round *round = schedule->round;
    struct pass pass = {schedule, round, schedule->finder.timeline.lanes, NULL};
    pass.claims = coast_arena_get(&schedule->arena, (size_t)round->seat_count, sizeof(void *));
    struct stay *stays = coast_arena_get(
        &schedule->arena, (size_t)round->task_count + round->snapshot->hold_count, sizeof *stays);
    if (schedule->arena.failed)
        return false;
    size_t count = list_stays(&pass, plan, stays);
    for (size_t i = 0; i < count; i++) {
        if (stays[i].task)
            slide_task(&pass, stays[i].task, plan);
        else
            slide_hold(&pass, stays[i].hold);
    }
    for (int i = 0; i < round->snapshot->usage_count; i++)
        plan->needed_by[i] = COAST_NEVER;
    for (int seat = 0; seat < round->seat_count; seat += pass.lanes[seat]->count)
        bound_usages(&pass, pass.lanes[seat], plan->needed_by);
    return !schedule->arena.failed;
}
