#include "solver/place/energy_wait.h"

#include "solver/place/burst.h"
#include "solver/place/node_cost.h"

#include <string.h>

static uint64_t *empty_scratch(struct coast_schedule *schedule)
{
    return memset(schedule->scratch, 0, schedule->planning->words * sizeof(uint64_t));
}

/* Runs the solver, which a queue that is late from its head on is spared. An idle seat that it gave
 * to a job is bequeathed to that job, and gets a lane of its own. */
static bool guide_burst(struct coast_schedule *schedule)
{
    struct coast_planning *planning = schedule->planning;
    struct coast_timeline *timeline = &schedule->finder.timeline;
    bool rescue = schedule->strategy.order == COAST_BY_BURST;
    schedule->bequeathed = coast_arena_get(&schedule->arena, planning->words, sizeof(uint64_t));
    if (rescue || !planning->heirs)
        coast_burst_guide(planning, rescue);
    if (!schedule->bequeathed || !planning->heirs)
        return false;
    for (int i = 0; i < planning->task_count; i++) {
        int seat = planning->tasks[i].guide;
        if (seat < 0 || planning->heirs[seat] != &planning->tasks[i])
            continue;
        coast_set_add(schedule->bequeathed, seat);
        coast_timeline_cut(timeline, seat);
        coast_timeline_cut(timeline, seat + 1);
    }
    return true;
}

/* Where the task could start now without taking what is bequeathed to a later job: to any, if it
 * may wait, and otherwise to one of its own user's. Sets spared if it passed such a node over. */
static bool find_spare(struct coast_schedule *schedule, const struct coast_task *task,
                       bool may_wait, struct coast_slot *slot, bool *spared)
{
    const struct coast_planning *planning = schedule->planning;
    const uint64_t *open = schedule->finder.timeline.open;
    uint64_t user = task->job->start_at_once ? 0 : task->job->user;
    for (size_t word = 0; word < planning->words; word++) {
        uint64_t kept =
            open[word] & schedule->bequeathed[word] & planning->seats[task->job->set][word];
        for (uint64_t bits = may_wait ? 0 : kept; bits; bits &= bits - 1)
            if (!user ||
                planning->heirs[word * 64 + (size_t)__builtin_ctzll(bits)]->job->user != user)
                kept &= ~(bits & -bits);
        schedule->scratch[word] = ~kept;
        *spared |= kept != 0;
    }
    struct coast_query query = coast_schedule_query(schedule, task);
    query.within = schedule->scratch;
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

static bool find_on_guide(struct coast_schedule *schedule, const struct coast_task *task,
                          struct coast_slot *slot)
{
    const struct coast_planning *planning = schedule->planning;
    coast_timeline_cut(&schedule->finder.timeline, task->guide);
    coast_timeline_cut(&schedule->finder.timeline, task->guide + 1);
    coast_set_add(empty_scratch(schedule), task->guide);
    struct coast_query query = {task, .from = task->release, .within = schedule->scratch};
    int64_t latest =
        task->due < COAST_NEVER ? coast_task_latest(task) - planning->boot_seconds : task->patience;
    query.latest = coast_max(coast_min(latest, planning->now + COAST_AGES / 2), planning->now);
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

/* The solver does not know of other kinds of job, so the guide may turn out to be taken. Then a
 * node that it left unused, and that costs no more, is better. Nor does it know what is scarce. */
bool coast_follow_guide(struct coast_schedule *schedule, const struct coast_task *task,
                        struct coast_booking *booking)
{
    const struct coast_planning *planning = schedule->planning;
    struct coast_slot slot, spare;
    if (!coast_burst_could_include(planning, task) ||
        (!schedule->bequeathed && !guide_burst(schedule)) || task->guide < 0)
        return false;
    if (planning->heirs[task->guide] == task)
        coast_set_remove(schedule->bequeathed, task->guide);
    if (!find_on_guide(schedule, task, &slot))
        return false;
    struct coast_lane *const *lanes = schedule->finder.timeline.lanes;
    bool now = slot.start == planning->now, spared = false;
    bool may_wait =
        slot.start <= task->patience && !coast_lane_has_kin(lanes[task->guide], task->job);
    bool rescue = schedule->strategy.order == COAST_BY_BURST;
    bool could_start = !rescue && (!now || slot.waste) &&
                       find_spare(schedule, task, may_wait || now, &spare, &spared);
    schedule->thrifty = true;
    if (could_start) {
        bool dearer = lanes[spare.shares->first]->group->type > lanes[task->guide]->group->type;
        if (spare.waste < slot.waste ||
            (!now && (!may_wait || (spare.waste == slot.waste && !dearer)))) {
            booking->slot = spare;
            if (!now && !may_wait)
                coast_wait_for_cheaper(schedule, task, booking);
            return true;
        }
    }
    booking->slot = slot;
    if (!now && (could_start || spared)) {
        booking->reason = COAST_REASON_CHEAPER_NODE;
        booking->gave_way = !may_wait;
    }
    return true;
}

static bool find_on(struct coast_schedule *schedule, const struct coast_task *task,
                    const struct coast_slot *nodes, int64_t from, struct coast_slot *slot)
{
    uint64_t *seats = empty_scratch(schedule);
    for (int i = 0; i < nodes->count; i++)
        coast_seats_add(seats, nodes->shares[i].first, nodes->shares[i].count);
    struct coast_query query = {task, .from = from, .latest = task->patience, .within = seats};
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

/* Whether to wait is judged by expected run times, but the end of the wait rests on limits. So if
 * the cheaper nodes cannot be booked in time, the job is booked where it could start now, for the
 * moment that it hopes for, and moves over if a later plan finds that the hope came true. */
void coast_wait_for_cheaper(struct coast_schedule *schedule, const struct coast_task *task,
                            struct coast_booking *booking)
{
    const struct coast_planning *planning = schedule->planning;
    struct coast_timeline *timeline = &schedule->finder.timeline;
    if (task->patience <= planning->now || planning->snapshot->backlog_cpu_seconds > 0 ||
        (planning->type_count == 1 && !planning->types->sleeps))
        return;
    struct coast_query query = coast_schedule_query(schedule, task);
    query.view = COAST_AS_HOPED;
    query.latest = task->patience;
    struct coast_slot hope, *slot = &booking->slot;
    if (!coast_earliest_fit(&schedule->finder, &query, &hope) || hope.start == planning->now ||
        hope.waste > slot->waste || hope.joules * 100 >= slot->joules * (100 - PLACE_LEAST_GAIN) ||
        !(find_on(schedule, task, &hope, planning->now + 1, slot) ||
          find_on(schedule, task, slot, hope.start, slot)))
        return;
    for (const struct coast_share *share = hope.shares; share < hope.shares + hope.count; share++) {
        coast_timeline_cut(timeline, share->first + share->count);
        if (!schedule->arena.failed)
            timeline->lanes[share->first]->queued_until =
                hope.start + 1 + coast_min((int64_t)hope.seconds, COAST_AGES);
    }
    booking->reason = COAST_REASON_CHEAPER_NODE;
    schedule->thrifty = true;
}

bool coast_settle_waits(struct coast_schedule *schedule)
{
    for (int i = 0; schedule->thrifty && i < schedule->planning->task_count; i++) {
        struct coast_booking *booking = &schedule->bookings[i];
        if (booking->reason != COAST_REASON_CHEAPER_NODE)
            continue;
        if (coast_schedule_obstacle(schedule, &schedule->planning->tasks[i]) == COAST_REASON_BUSY)
            booking->reason = COAST_REASON_BUSY;
        else if (booking->gave_way)
            return false;
    }
    return true;
}
