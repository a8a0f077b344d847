#include "solver/place/backfill.h"

#include "solver/place/energy_wait.h"
#include "solver/place/last_plan.h"

#include <stdlib.h>
#include <string.h>

/* For coast_query.sample, once the schedule has taken this much effort. */
static int sample_after(const struct coast_schedule *schedule, int64_t effort)
{
    if (schedule->planning->effort - schedule->effort <= effort)
        return 0;
    return PLACE_SAMPLE_SPARE / (schedule->waiting > PLACE_DEEP_QUEUE ? 2 : 1);
}

struct coast_query coast_schedule_query(const struct coast_schedule *schedule,
                                        const struct coast_task *task)
{
    return (struct coast_query){task, .from = task->release, .latest = schedule->planning->now,
                                .sample = sample_after(schedule, PLACE_START_EFFORT)};
}

static bool fits_now(struct coast_schedule *schedule, const struct coast_task *task,
                     enum coast_view view, struct coast_slot *slot)
{
    struct coast_query query = coast_schedule_query(schedule, task);
    query.view = view;
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

/* Whether two jobs need the same nodes, as the tasks of an array do. */
static bool have_one_shape(const struct coast_task *task, const struct coast_task *other)
{
    const struct coast_job *job = task->job, *like = other->job;
    return job->set == like->set && task->release == other->release &&
           job->min_nodes == like->min_nodes && job->max_nodes == like->max_nodes &&
           job->total_cpus == like->total_cpus && job->exclusive == like->exclusive &&
           coast_jobs_spread_alike(job, like) &&
           job->memory_per_cpu_mb == like->memory_per_cpu_mb &&
           coast_resources_fit(&job->per_node, &like->per_node) &&
           coast_resources_fit(&like->per_node, &job->per_node) && !job->quota_count &&
           !job->choice_count && !like->quota_count && !like->choice_count;
}

enum coast_reason coast_schedule_obstacle(struct coast_schedule *schedule,
                                          const struct coast_task *task)
{
    if (task->release > schedule->planning->now)
        return COAST_REASON_RESERVED;
    if ((schedule->crowded_out && have_one_shape(task, schedule->crowded_out)) ||
        !fits_now(schedule, task, COAST_AS_VACANT, NULL)) {
        schedule->crowded_out = task;
        return COAST_REASON_BUSY;
    }
    return !schedule->planning->snapshot->reservation_count ||
                   fits_now(schedule, task, COAST_AS_UNRESERVED, NULL)
               ? COAST_REASON_PRIORITY
               : COAST_REASON_RESERVED;
}

static void take_share(struct coast_schedule *schedule, int index, const struct coast_share *share)
{
    struct coast_timeline *timeline = &schedule->finder.timeline;
    const struct coast_task *task = &schedule->planning->tasks[index];
    const struct coast_booking *booking = &schedule->bookings[index];
    const struct coast_slot *slot = &booking->slot;
    int end = share->first + share->count;
    coast_timeline_cut(timeline, share->first);
    coast_timeline_cut(timeline, end);
    for (int seat = share->first; seat < end && !schedule->arena.failed;) {
        struct coast_lane *lane = timeline->lanes[seat];
        struct coast_resources takes =
            coast_job_takes(task->job, lane->group->node, share->cpus, share->gpus);
        coast_timeline_take(timeline, lane, task->job, &takes, slot->start, booking->end);
        if (slot->start == schedule->planning->now) {
            int64_t seconds = coast_min((int64_t)slot->seconds, COAST_AGES);
            lane->busy_until = coast_max(lane->busy_until, slot->start + slot->boot + 1 + seconds);
            lane->queued_until = coast_max(lane->queued_until, lane->busy_until);
        } else if (booking->reason != COAST_REASON_CHEAPER_NODE) {
            lane->queued_until = coast_max(lane->queued_until, booking->end);
        }
        seat += lane->count;
    }
}

static void book(struct coast_schedule *schedule, int index)
{
    struct coast_booking *booking = &schedule->bookings[index];
    const struct coast_slot *slot = &booking->slot;
    booking->end =
        slot->start + slot->boot + PLACE_START_MARGIN + schedule->planning->tasks[index].length;
    if (slot->start == schedule->planning->now)
        booking->reason = COAST_REASON_READY;
    else
        schedule->waiting++;
    for (int i = 0; i < slot->count; i++)
        take_share(schedule, index, &slot->shares[i]);
}

int64_t coast_task_horizon(const struct coast_planning *planning, const struct coast_task *task)
{
    int64_t window = planning->snapshot->backfill_window;
    int64_t end =
        task->release + (window > 0 ? coast_min(window, COAST_AGES / 2) : PLACE_BACKFILL_WINDOW);
    if (task->due >= COAST_NEVER)
        return end;
    return coast_max(end, coast_min(coast_task_latest(task), planning->now + COAST_AGES / 2));
}

static bool was_promised(const struct coast_task *task)
{
    return task->forecast && task->forecast->start &&
           task->forecast->start <= coast_task_latest(task);
}

/* Whether to take pains over a promise: it is possible, and was not given up in the last plan. */
static bool deserves_promise(const struct coast_planning *planning, const struct coast_task *task)
{
    return task->due < COAST_NEVER && coast_task_latest(task) >= planning->now &&
           (!task->forecast || was_promised(task));
}

/* On the nodes that it had in the last plan. */
static bool find_as_forecast(struct coast_schedule *schedule, const struct coast_task *task,
                             int64_t latest, struct coast_slot *slot)
{
    const struct coast_planning *planning = schedule->planning;
    uint64_t *seats = memset(schedule->scratch, 0, planning->words * sizeof *seats);
    for (int i = 0; i < task->forecast->node_count; i++) {
        int node = task->forecast->nodes[i];
        if (node < planning->snapshot->node_count && planning->seat_of[node] >= 0)
            coast_set_add(seats, planning->seat_of[node]);
    }
    for (size_t word = 0; word < planning->words; word++) {
        uint64_t edges = seats[word] ^ (seats[word] << 1 | (word ? seats[word - 1] >> 63 : 0));
        for (; edges; edges &= edges - 1)
            coast_timeline_cut(&schedule->finder.timeline, (int)word * 64 + __builtin_ctzll(edges));
    }
    struct coast_query query = {task, .from = task->release,
                                .latest = coast_min(latest, coast_task_horizon(planning, task)),
                                .within = seats};
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

/* The earliest start, gaps included, if that is in time for the deadline. */
static bool find_promise(struct coast_schedule *schedule, const struct coast_task *task,
                         struct coast_slot *slot)
{
    const struct coast_planning *planning = schedule->planning;
    struct coast_query query = {
        task, .from = coast_max(task->release, planning->now + 1),
        .latest = coast_min(coast_task_latest(task), coast_task_horizon(planning, task)),
        .sample = sample_after(schedule, PLACE_EXACT_EFFORT)};
    /* Where a sample must do, the node that kept the promise last time is the likeliest. */
    if (query.sample && was_promised(task) && task->forecast->node_count == 1 &&
        find_as_forecast(schedule, task, coast_task_latest(task) - planning->boot_seconds, slot))
        return true;
    bool found = coast_earliest_fit(&schedule->finder, &query, slot);
    if (!query.sample || (found && slot->start + slot->boot <= coast_task_latest(task)) ||
        sample_after(schedule, PLACE_RETRY_EFFORT))
        return found;
    /* Strides between start times can step over the place that the sample found. */
    query.sample = 0;
    return coast_earliest_fit(&schedule->finder, &query, slot) || found;
}

/* The earliest start that follows those already booked on its nodes. */
static bool find_behind(struct coast_schedule *schedule, const struct coast_task *task,
                        struct coast_slot *slot)
{
    const struct coast_planning *planning = schedule->planning;
    if (schedule->late > PLACE_BACKFILL_DEPTH && task->due < COAST_NEVER &&
        coast_task_may_use(planning, task, schedule->pressed))
        return false;
    struct coast_query query = {task, .from = coast_max(task->release, planning->now + 1),
                                .latest = coast_task_horizon(planning, task), .behind = true,
                                .sample = sample_after(schedule, PLACE_EXACT_EFFORT)};
    return coast_earliest_fit(&schedule->finder, &query, slot);
}

/* A gap before another job's start is where later jobs can be backfilled now. Booking it would
 * leave nodes idle until then, so a job gets one only if its deadline depends on it. */
static bool find_later(struct coast_schedule *schedule, const struct coast_task *task,
                       struct coast_slot *slot)
{
    bool found = find_behind(schedule, task, slot);
    if (found && slot->start + slot->boot <= coast_task_latest(task))
        return true;
    return (deserves_promise(schedule->planning, task) && find_promise(schedule, task, slot)) ||
           found;
}

static bool could_ever_run(struct coast_schedule *schedule, const struct coast_task *task)
{
    struct coast_query query = {task, COAST_AS_EMPTY, .latest = schedule->planning->now,
                                .sample = 1};
    if (coast_earliest_fit(&schedule->finder, &query, NULL))
        return true;
    query.sample = 0;
    return coast_earliest_fit(&schedule->finder, &query, NULL);
}

/* Whether the task is sure to get no booking either. */
static bool is_no_easier(const struct coast_planning *planning, const struct coast_task *task,
                         const struct coast_task *other)
{
    return have_one_shape(task, other) && task->length >= other->length &&
           task->job->priority <= other->job->priority &&
           task->job->reservation == other->job->reservation &&
           deserves_promise(planning, task) <= deserves_promise(planning, other) &&
           coast_task_horizon(planning, task) <= coast_task_horizon(planning, other);
}

/* Fills the booking's slot and reason. Returns false if the job gets no nodes. */
static bool find_slot(struct coast_schedule *schedule, const struct coast_task *task,
                      struct coast_booking *booking)
{
    const struct coast_strategy *strategy = &schedule->strategy;
    bool pressed =
        schedule->late && coast_task_may_use(schedule->planning, task, schedule->pressed);
    bool thrifty = strategy->thrifty && !pressed;
    if (strategy->order == COAST_BY_FORECAST && task->forecast && task->forecast->start &&
        find_as_forecast(schedule, task, COAST_NEVER, &booking->slot))
        return true;
    if ((thrifty || strategy->order == COAST_BY_BURST) &&
        coast_follow_guide(schedule, task, booking))
        return true;
    booking->reason = coast_schedule_obstacle(schedule, task);
    if (booking->reason != COAST_REASON_BUSY &&
        fits_now(schedule, task, COAST_AS_BOOKED, &booking->slot)) {
        if (thrifty)
            coast_wait_for_cheaper(schedule, task, booking);
        return true;
    }
    return !(pressed && coast_schedule_is_flooded(schedule)) &&
           find_later(schedule, task, &booking->slot);
}

static void note_late(struct coast_schedule *schedule, const struct coast_task *task)
{
    const struct coast_planning *planning = schedule->planning;
    schedule->late++;
    schedule->missed += deserves_promise(planning, task);
    schedule->broken += deserves_promise(planning, task) && was_promised(task);
    const uint64_t *eligible = planning->seats[task->job->set];
    for (size_t word = 0; word < planning->words; word++)
        schedule->pressed[word] |= eligible[word];
}

static void book_if_allowed(struct coast_schedule *schedule, int index)
{
    const struct coast_referee *referee = schedule->planning->referee;
    struct coast_booking *booking = &schedule->bookings[index];
    if (!referee || referee->review(referee->context, &schedule->planning->tasks[index], booking))
        book(schedule, index);
    else
        booking->slot = (struct coast_slot){.start = COAST_NEVER};
    schedule->held += booking->reason == COAST_REASON_POWER_CAP && !booking->no_power;
}

static void take_turn(struct coast_schedule *schedule, int index)
{
    const struct coast_planning *planning = schedule->planning;
    const struct coast_task *task = &planning->tasks[index], *unbooked = schedule->unbooked;
    struct coast_booking *booking = &schedule->bookings[index];
    if (unbooked && is_no_easier(planning, task, unbooked)) {
        booking->reason = schedule->bookings[unbooked - planning->tasks].reason;
    } else if (find_slot(schedule, task, booking)) {
        if (booking->slot.start > planning->now && booking->reason == COAST_REASON_READY)
            booking->reason = coast_schedule_obstacle(schedule, task);
        book_if_allowed(schedule, index);
    } else {
        schedule->unbooked = task;
        if (!could_ever_run(schedule, task))
            booking->reason = COAST_REASON_NO_NODE;
    }
    if (coast_schedule_is_late(schedule, index))
        note_late(schedule, task);
}

/* Starts the jobs that their turn kept from nodes which no other job then needed. The booking that
 * such a job leaves stays on the timeline, which harms no promise. */
static void fill_gaps(struct coast_schedule *schedule)
{
    struct coast_planning *planning = schedule->planning;
    for (int i = 0; i < planning->task_count && !coast_planning_over(planning); i++) {
        const struct coast_referee *referee = planning->referee;
        struct coast_booking sooner = schedule->bookings[i];
        if (sooner.reason != COAST_REASON_PRIORITY ||
            !fits_now(schedule, &planning->tasks[i], COAST_AS_BOOKED, &sooner.slot) ||
            (referee && !referee->admit(referee->context, &planning->tasks[i], &sooner)))
            continue;
        schedule->bookings[i] = sooner;
        book(schedule, i);
    }
}

struct turn {
    int64_t key;
    int task;
};

static int compare_turns(const void *a, const void *b)
{
    const struct turn *first = a, *second = b;
    if (first->key != second->key)
        return first->key < second->key ? -1 : 1;
    return first->task - second->task;
}

static int64_t order_key(const struct coast_planning *planning, const struct coast_task *task,
                         enum coast_order order)
{
    int64_t forecast = task->forecast ? task->forecast->start : 0;
    if (order == COAST_BY_URGENCY)
        return coast_max(coast_task_latest(task), forecast);
    if (order == COAST_BY_CHOICE)
        return coast_set_size(planning->seats[task->job->set], planning->words);
    return forecast ? forecast : COAST_NEVER;
}

static void take_turns(struct coast_schedule *schedule, struct turn *turns)
{
    struct coast_planning *planning = schedule->planning;
    enum coast_order order = schedule->strategy.order;
    bool sorted = order == COAST_BY_PRIORITY || order == COAST_BY_BURST;
    for (int i = 0; i < planning->task_count; i++) {
        schedule->bookings[i].slot.start = COAST_NEVER;
        turns[i] = (struct turn){sorted ? 0 : order_key(planning, &planning->tasks[i], order), i};
    }
    if (!sorted)
        qsort(turns, (size_t)planning->task_count, sizeof *turns, compare_turns);
    for (int i = 0;
         i < planning->task_count && !schedule->arena.failed && !coast_planning_over(planning);
         i++) {
        planning->effort++;
        take_turn(schedule, turns[i].task);
    }
    if (order != COAST_BY_PRIORITY)
        fill_gaps(schedule);
}

struct coast_schedule *coast_schedule_build(struct coast_planning *planning,
                                            struct coast_strategy strategy)
{
    struct coast_schedule *schedule = malloc(sizeof *schedule);
    if (!schedule) {
        planning->arena.failed = true;
        return NULL;
    }
    *schedule = (struct coast_schedule){planning, strategy, .effort = planning->effort};
    struct coast_arena *arena = &schedule->arena;
    size_t tasks = (size_t)planning->task_count;
    struct turn *turns = coast_arena_get(arena, tasks, sizeof *turns);
    schedule->bookings = coast_arena_get(arena, tasks, sizeof *schedule->bookings);
    schedule->pressed = coast_arena_get(arena, planning->words, sizeof(uint64_t));
    schedule->scratch = coast_arena_get(arena, planning->words, sizeof(uint64_t));
    if (planning->referee)
        planning->referee->begin(planning->referee->context, schedule);
    if (coast_finder_init(&schedule->finder, planning, arena))
        take_turns(schedule, turns);
    planning->arena.failed |= arena->failed;
    if (!coast_planning_over(planning))
        return schedule;
    coast_schedule_destroy(schedule);
    return NULL;
}

void coast_schedule_destroy(struct coast_schedule *schedule)
{
    if (schedule)
        coast_arena_clear(&schedule->arena);
    free(schedule);
}
