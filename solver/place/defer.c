/* Whether to wait is judged on a second timeline, of expected run times. The promise still rests on
 * limits: if the cheaper nodes cannot be booked in time by those, the job is booked elsewhere for
 * the moment it hopes for, and moves over if a later plan finds that the hope came true. */
#include "solver/place/defer.h"

#include "solver/place/outlook.h"
#include <string.h>

/* The least part of its energy that a job must save by waiting, and what full caution adds. */
static const double LEAST_GAIN = 0.02;
static const double CAUTIOUS_GAIN = 0.18;

enum {
    LONG_QUEUE = 2000 /* behind so many jobs that had to wait, none waits by choice */
};

struct coast_hopes {
    struct coast_timeline timeline;
    struct coast_searcher searcher;

    uint64_t *cheap;
    int turn; /* bookings before this are on the timeline */
    bool ready;
};

static void claim(struct coast_hopes *hopes, const struct coast_task *task, int node, uint32_t cpus,
                  int64_t start, int64_t length)
{
    const struct coast_node *source = &hopes->timeline.round->snapshot->nodes[node];
    struct coast_resources takes = coast_job_takes(task->job, source, cpus);
    coast_timeline_take(&hopes->timeline, node, &takes, start, start + length);
    coast_timeline_keep_busy(&hopes->timeline, node, start + length);
}

/* A booked job is expected to start once its nodes are all free. */
static void expect_booking(struct coast_schedule *schedule, int index)
{
    const struct coast_round *round = schedule->round;
    const struct coast_task *task = &round->tasks[index];
    const struct coast_booking *booking = &schedule->bookings[index];
    const struct coast_placement *placements = schedule->placements + booking->first;
    const struct coast_type *type = &round->types[round->type_of[placements[0].node]];
    double stretch = coast_cost_most_stretch(task, booking->start);
    int64_t length = 1 + (int64_t)coast_cost_rate(type, task, stretch).seconds;
    int64_t start = round->now;
    for (int i = 0; booking->start > round->now && i < booking->count; i++) {
        int node = placements[i].node;
        struct coast_resources takes =
            coast_job_takes(task->job, &round->snapshot->nodes[node], placements[i].cpus);
        start = coast_min(coast_timeline_fit(&schedule->hopes->timeline, node, task->job, &takes,
                                             start, length, booking->start),
                          booking->start);
    }
    for (int i = 0; i < booking->count; i++)
        claim(schedule->hopes, task, placements[i].node, placements[i].cpus, start, length);
}

static bool catch_up(struct coast_schedule *schedule)
{
    struct coast_hopes *hopes = schedule->hopes;
    if (!hopes->ready)
        hopes->ready =
            coast_timeline_init(&hopes->timeline, schedule->round, &schedule->arena, false) &&
            coast_searcher_init(&hopes->searcher, schedule->round, &schedule->arena);
    for (; hopes->ready && hopes->turn < schedule->turn; hopes->turn++) {
        int index = schedule->order[hopes->turn];
        if (schedule->bookings[index].count && !schedule->bookings[index].hoped)
            expect_booking(schedule, index);
    }
    return hopes->ready;
}

static double worth_waiting_for(struct coast_round *round, const struct coast_task *task,
                                double joules)
{
    double caution = coast_outlook_of(round, task->job->set)->caution;
    return joules * (1 - LEAST_GAIN - caution * CAUTIOUS_GAIN);
}

static const struct coast_offer *dearest(const struct coast_slot *slot)
{
    const struct coast_offer *worst = slot->offers;
    for (int i = 1; i < slot->count; i++)
        if (slot->offers[i].price > worst->price)
            worst = &slot->offers[i];
    return worst;
}

/* Finds the nodes on which the task could cost less than on the dearest of the slot, by type and by
 * whether they are busy, idle or asleep. Returns false if none of them is busy. */
static bool find_cheap(struct coast_schedule *schedule, const struct coast_task *task,
                       const struct coast_slot *slot)
{
    const struct coast_round *round = schedule->round;
    const struct coast_offer *worst = dearest(slot);
    const uint64_t *set = coast_round_set(round, task->job->set), *busy = schedule->timeline.busy;
    uint64_t *cheap = schedule->hopes->cheap, any_busy = 0;
    double share = (double)worst->cpus / round->snapshot->nodes[worst->node].capacity.cpus;
    double ceiling = worth_waiting_for(schedule->round, task, worst->joules);
    double stretch = coast_cost_most_stretch(task, round->now);
    memset(cheap, 0, round->words * sizeof *cheap);
    for (const struct coast_type *type = round->types; type < round->types + round->type_count;
         type++) {
        struct coast_rate rate = coast_cost_rate(type, task, stretch);
        double alone = share * rate.joules + type->static_watts * rate.seconds;
        if (share * (rate.joules + type->static_watts * rate.seconds) >= ceiling)
            continue;
        int first = coast_set_next(type->nodes, round->words, 0);
        bool idle_too = alone < ceiling && (slot->count > 1 || !type->sleeps ||
                                            type != &round->types[round->type_of[worst->node]]);
        bool asleep_too = idle_too && alone + coast_cost_wake(round, first) < ceiling;
        for (size_t word = 0; word < round->words; word++) {
            uint64_t states = asleep_too ? ~UINT64_C(0) : idle_too ? ~round->asleep[word] : 0;
            cheap[word] |= set[word] & type->nodes[word] & (busy[word] | states);
            any_busy |= cheap[word] & busy[word];
        }
    }
    return any_busy;
}

static bool find_hope(struct coast_schedule *schedule, const struct coast_task *task,
                      const struct coast_slot *slot, struct coast_slot *hope)
{
    struct coast_hopes *hopes = schedule->hopes;
    struct coast_query query = coast_schedule_query(schedule, task);
    query.within = hopes->cheap;
    query.latest = task->patience - schedule->round->boot_seconds;
    query.length = 1 + (int64_t)slot->seconds;
    return catch_up(schedule) && coast_search(&hopes->searcher, &hopes->timeline, &query, hope) &&
           hope->start > schedule->round->now && hope->waste <= slot->waste &&
           hope->joules < worth_waiting_for(schedule->round, task, slot->joules);
}

static bool find_fallback(struct coast_schedule *schedule, const struct coast_task *task,
                          int64_t hoped_for, struct coast_slot *fallback)
{
    struct coast_hopes *hopes = schedule->hopes;
    struct coast_query query = coast_schedule_query(schedule, task);
    query.within = hopes->cheap;
    query.latest = task->patience - schedule->round->boot_seconds;
    if (coast_search(&schedule->second_searcher, &schedule->timeline, &query, fallback))
        return true;
    query.within = NULL;
    query.from = hoped_for;
    return coast_search(&schedule->second_searcher, &schedule->timeline, &query, fallback);
}

bool coast_defer(struct coast_schedule *schedule, int index, struct coast_slot *slot)
{
    const struct coast_round *round = schedule->round;
    const struct coast_task *task = &round->tasks[index];
    if (task->patience - round->boot_seconds <= round->now ||
        (round->type_count == 1 && !round->types[0].sleeps))
        return false;
    int unseen = schedule->turn - (schedule->hopes ? schedule->hopes->turn : 0);
    if (coast_min(unseen, schedule->waiting) > LONG_QUEUE)
        return false;
    if (!schedule->hopes) {
        uint64_t *cheap = coast_arena_get(&schedule->arena, round->words, sizeof *cheap);
        schedule->hopes =
            cheap ? coast_arena_get(&schedule->arena, 1, sizeof *schedule->hopes) : NULL;
        if (!schedule->hopes)
            return false;
        schedule->hopes->cheap = cheap;
    }
    struct coast_slot hope, fallback;
    if (!find_cheap(schedule, task, slot) || !find_hope(schedule, task, slot, &hope) ||
        !find_fallback(schedule, task, hope.start, &fallback))
        return false;
    for (int i = 0; i < hope.count; i++)
        claim(schedule->hopes, task, hope.offers[i].node, hope.offers[i].cpus, hope.start,
              1 + (int64_t)hope.seconds);
    schedule->bookings[index].hoped = true;
    *slot = fallback;
    return true;
}
