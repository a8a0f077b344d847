/* Conservative backfilling: each job in its turn gets the earliest start that moves no job before
 * it, unless the strategy lets it wait for energy's sake. */
#include "solver/place/schedule.h"

#include "solver/place/recall.h"
#include "solver/place/slot.h"

#include <stdlib.h>
#include <string.h>

enum {
    FLOOD = 300,      /* late jobs, after which stock Slurm had better have the queue */
    FULL_SCANS = 100, /* of all nodes, after which jobs look at a sample */
    LEAST_EFFORT = 10000,
    DEEP_QUEUE = 2000, /* waiting jobs, after which the sample is smaller */
    SLIP_SECONDS = 60, /* a start may move so much by jobs that are slow to leave */
};

struct coast_query coast_schedule_query(const struct coast_schedule *schedule,
                                        const struct coast_task *task)
{
    const struct coast_round *round = schedule->round;
    int64_t budget = LEAST_EFFORT + (int64_t)round->snapshot->node_count * FULL_SCANS;
    return (struct coast_query){
        .task = task,
        .from = task->release,
        .latest = COAST_NEVER,
        .length = task->length + COAST_START_MARGIN,
        .sample = round->effort - schedule->effort > budget,
        .brief = schedule->waiting > DEEP_QUEUE,
    };
}

static bool make_room(struct coast_schedule *schedule, int count)
{
    int64_t needed = (int64_t)schedule->placement_count + count;
    if (needed <= schedule->placement_capacity)
        return true;
    needed += needed / 2 + schedule->round->task_count;
    struct coast_placement *grown =
        needed < INT32_MAX ? realloc(schedule->placements, (size_t)needed * sizeof *grown) : NULL;
    if (!grown) {
        schedule->arena.failed = true;
        return false;
    }
    schedule->placements = grown;
    schedule->placement_capacity = (int)needed;
    return true;
}

static void book(struct coast_schedule *schedule, int index, const struct coast_slot *slot)
{
    const struct coast_round *round = schedule->round;
    const struct coast_task *task = &round->tasks[index];
    struct coast_booking *booking = &schedule->bookings[index];
    if (!make_room(schedule, slot->count))
        return;
    booking->start = slot->start;
    booking->end = slot->start + slot->boot + COAST_START_MARGIN + task->length;
    booking->first = schedule->placement_count;
    booking->count = slot->count;
    schedule->waiting += slot->start > round->now;
    schedule->overdue += booking->end > task->due;
    for (int i = 0; i < slot->count; i++) {
        int node = slot->offers[i].node;
        struct coast_resources takes =
            coast_job_takes(task->job, &round->snapshot->nodes[node], slot->offers[i].cpus);
        coast_timeline_take(&schedule->timeline, node, &takes, booking->start, booking->end);
        coast_set_add(schedule->booked, node);
        if (slot->start == round->now)
            coast_timeline_keep_busy(&schedule->timeline, node,
                                     round->now + slot->boot + 1 + (int64_t)slot->seconds);
        schedule->placements[schedule->placement_count++] =
            (struct coast_placement){node, takes.cpus};
    }
}

static void note_late(struct coast_schedule *schedule, const struct coast_task *task)
{
    bool was_late = task->forecast_start > coast_task_latest(task);
    schedule->missed += !was_late;
    schedule->broken += !was_late && task->forecast;
    schedule->flooded = ++schedule->late > FLOOD;
    const uint64_t *set = coast_round_set(schedule->round, task->job->set);
    for (size_t word = 0; word < schedule->round->words; word++)
        schedule->pressed[word] |= set[word];
}

static void take_turn(struct coast_schedule *schedule)
{
    struct coast_round *round = schedule->round;
    int index = schedule->order[schedule->turn];
    const struct coast_task *task = &round->tasks[index];
    struct coast_booking *booking = &schedule->bookings[index];
    *booking = (struct coast_booking){.start = COAST_NEVER, .turn = schedule->turn};
    round->effort++;
    booking->crowded_out = schedule->flooded && coast_task_may_use(round, task, schedule->pressed);
    struct coast_slot slot;
    if (booking->crowded_out)
        return;
    if (!coast_slot_find(schedule, index, &slot)) {
        booking->crowded_out = coast_slot_only_in_time(schedule, task) &&
                               coast_task_may_use(round, task, round->usable);
        if (booking->crowded_out)
            note_late(schedule, task);
        return;
    }
    booking->overtaken = task->forecast && slot.start > task->forecast_start + SLIP_SECONDS &&
                         !coast_task_may_use(round, task, schedule->booked);
    book(schedule, index, &slot);
    if (coast_schedule_is_late(schedule, index))
        note_late(schedule, task);
}

static int compare_keys(const void *a, const void *b, void *context)
{
    const int64_t *keys = context;
    int first = *(const int *)a, second = *(const int *)b;
    if (keys[first] != keys[second])
        return keys[first] < keys[second] ? -1 : 1;
    return first - second;
}

static int64_t order_key(const struct coast_round *round, const struct coast_task *task,
                         enum coast_order order)
{
    if (order == COAST_BY_URGENCY)
        return coast_max(coast_task_latest(task), task->forecast_start);
    if (order == COAST_BY_CHOICE)
        return coast_set_size(coast_round_set(round, task->job->set), round->words);
    return task->forecast ? task->forecast->start : COAST_NEVER;
}

static bool put_in_order(struct coast_schedule *schedule, enum coast_order order)
{
    const struct coast_round *round = schedule->round;
    for (int i = 0; i < round->task_count; i++)
        schedule->order[i] = i;
    if (order == COAST_BY_PRIORITY)
        return true;
    int64_t *keys = coast_arena_get(&schedule->arena, (size_t)round->task_count, sizeof *keys);
    if (!keys)
        return false;
    for (int i = 0; i < round->task_count; i++)
        keys[i] = order_key(round, &round->tasks[i], order);
    qsort_r(schedule->order, (size_t)round->task_count, sizeof(int), compare_keys, keys);
    return true;
}

static bool prepare(struct coast_schedule *schedule, struct coast_strategy strategy)
{
    struct coast_round *round = schedule->round;
    struct coast_arena *arena = &schedule->arena;
    size_t tasks = (size_t)round->task_count;
    schedule->bookings = coast_arena_get(arena, tasks, sizeof *schedule->bookings);
    schedule->order = coast_arena_get(arena, tasks, sizeof *schedule->order);
    schedule->pressed = coast_arena_get(arena, round->words, sizeof(uint64_t));
    schedule->booked = coast_arena_get(arena, round->words, sizeof(uint64_t));
    schedule->scratch = coast_arena_get(arena, round->words, sizeof(uint64_t));
    schedule->spare = coast_arena_get(arena, round->words, sizeof(uint64_t));
    if (arena->failed || !coast_timeline_init(&schedule->timeline, round, arena, true) ||
        !coast_searcher_init(&schedule->searcher, round, arena) ||
        !coast_searcher_init(&schedule->second_searcher, round, arena))
        return false;
    memcpy(schedule->spare, round->usable, round->words * sizeof(uint64_t));
    for (size_t i = 0; strategy.guided && i < tasks; i++)
        if (round->tasks[i].guide >= 0)
            coast_set_remove(schedule->spare, round->tasks[i].guide);
    for (size_t word = 0; strategy.blocked && word < round->words; word++)
        schedule->spare[word] |= strategy.blocked[word];
    return put_in_order(schedule, strategy.order);
}

struct coast_schedule *coast_schedule_build(struct coast_round *round,
                                            struct coast_strategy strategy)
{
    struct coast_schedule *schedule = calloc(1, sizeof *schedule);
    if (schedule) {
        schedule->round = round;
        schedule->strategy = strategy;
        schedule->effort = round->effort;
    }
    if (!schedule || !prepare(schedule, strategy))
        round->arena.failed = true;
    for (; schedule && !coast_round_over(round) && schedule->turn < round->task_count;
         schedule->turn++) {
        take_turn(schedule);
        round->arena.failed |= schedule->arena.failed;
    }
    if (!coast_round_over(round))
        return schedule;
    coast_schedule_destroy(schedule);
    return NULL;
}

void coast_schedule_destroy(struct coast_schedule *schedule)
{
    if (!schedule)
        return;
    coast_arena_clear(&schedule->arena);
    free(schedule->placements);
    free(schedule);
}
