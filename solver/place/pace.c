/* A job precedes those booked after its end on any of its nodes. As long as that order is kept,
 * jobs can be stretched and moved later without overfilling a node.
 *
 * A backward pass finds each job's latest end, such that all after it still meet their deadlines at
 * full speed and by their limits. That bound is hard. But a job that took all of it would leave
 * none for the others, and energy is least when all pay the same price for a second. So the pass
 * also finds, for a scale of prices, the end that lets the later jobs run as they would at that
 * price.
 *
 * A forward pass then gives each job the cheapest frequency that lets the later ones run at the
 * next faster step. So the first jobs on a node take the slower of two adjacent frequencies, and
 * the rest the faster one, unless the first end early. */
#include "solver/place/pace.h"

#include "solver/place/ladder.h"

#include <math.h>
#include <stdlib.h>

enum {
    PRICES = 16,
    SAMPLED_JOBS = 4, /* whose steps make up the scale of prices */
};

/* Bounds on a job's end, or on the start of the next job on a node. */
struct bound {
    int64_t hard;
    float soft[PRICES]; /* seconds from now */
};

/* One job on one node, in a list from the earliest on which each has an earlier turn. */
struct senior {
    int task;
    int next; /* placement, or -1 */
};

struct event {
    int64_t time;
    int task;
};

struct pacing {
    struct coast_schedule *schedule;
    struct coast_round *round;
    struct event *starts, *ends; /* of the booked jobs, ascending */
    int count;
    double prices[PRICES];
    int price_count;
    struct bound *task_bounds;
    struct bound *node_bounds;
    struct senior *seniors; /* per placement */
    int *first_senior;      /* per node */
    int64_t *new_ends;      /* per task */
    int64_t *free_at;       /* per node */
    struct coast_ladder ladder;
};

static int compare_events(const void *a, const void *b)
{
    const struct event *first = a, *second = b;
    if (first->time != second->time)
        return first->time < second->time ? -1 : 1;
    return first->task - second->task;
}

static int compare_prices(const void *a, const void *b)
{
    double first = *(const double *)a, second = *(const double *)b;
    return (first > second) - (first < second);
}

static int64_t overhead(const struct pacing *pacing, int index)
{
    const struct coast_booking *booking = &pacing->schedule->bookings[index];
    return booking->end - booking->start - pacing->round->tasks[index].length;
}

/* The slowest rung that the task's own caps allow, and that ends in this time. */
static int last_rung(const struct pacing *pacing, int index, int64_t seconds)
{
    const struct coast_ladder *ladder = &pacing->ladder;
    return coast_ladder_reach(
        ladder, coast_min(seconds - overhead(pacing, index), pacing->round->tasks[index].longest));
}

/* The part of a rung's longer limit that the job is expected to hold on to. */
static double extra_seconds(const struct pacing *pacing, int index, int rung)
{
    const struct coast_task *task = &pacing->round->tasks[index];
    return (double)(pacing->ladder.rungs[rung].limit - task->length) * task->work /
           (double)task->length;
}

/* The prices at which the jobs that start last change frequency. */
static void choose_prices(struct pacing *pacing)
{
    double found[SAMPLED_JOBS * COAST_MAX_LEVELS];
    int count = 0, waiting = 0;
    while (waiting < pacing->count &&
           pacing->starts[pacing->count - 1 - waiting].time > pacing->round->now)
        waiting++;
    int sampled = (int)coast_min(waiting, SAMPLED_JOBS);
    for (int i = 0; i < sampled; i++) {
        int index = pacing->starts[pacing->count - 1 - (int64_t)i * waiting / sampled].task;
        coast_ladder_build(&pacing->ladder, pacing->schedule, index);
        int rung = coast_ladder_best(&pacing->ladder, pacing->ladder.count - 1, 0);
        while (rung > 0) {
            rung = coast_ladder_climb(&pacing->ladder, rung, &found[count]);
            count += isfinite(found[count]);
        }
    }
    qsort(found, (size_t)count, sizeof *found, compare_prices);
    int distinct = 0;
    for (int i = 0; i < count; i++)
        if (!distinct || found[i] > found[distinct - 1])
            found[distinct++] = fmax(found[i] * 1.001, 1e-9);
    pacing->price_count = (int)coast_min(distinct + 1, PRICES);
    for (int i = 1; i < pacing->price_count; i++)
        pacing->prices[i] = found[i * distinct / (pacing->price_count - 1) - 1];
}

static void lift(struct bound *bound)
{
    bound->hard = COAST_NEVER;
    for (int i = 0; i < PRICES; i++)
        bound->soft[i] = INFINITY;
}

static void tighten(struct bound *bound, const struct bound *other)
{
    bound->hard = coast_min(bound->hard, other->hard);
    for (int i = 0; i < PRICES; i++)
        bound->soft[i] = other->soft[i] < bound->soft[i] ? other->soft[i] : bound->soft[i];
}

/* A job may move those with a later turn only. */
static int64_t next_senior_start(struct pacing *pacing, int node, int turn)
{
    const struct coast_booking *bookings = pacing->schedule->bookings;
    for (int at = pacing->first_senior[node]; at >= 0; at = pacing->seniors[at].next) {
        pacing->round->effort++;
        if (bookings[pacing->seniors[at].task].turn < turn)
            return bookings[pacing->seniors[at].task].start;
    }
    return COAST_NEVER;
}

static void bound_end(struct pacing *pacing, int index)
{
    const struct coast_task *task = &pacing->round->tasks[index];
    const struct coast_booking *booking = &pacing->schedule->bookings[index];
    struct bound *bound = &pacing->task_bounds[index];
    lift(bound);
    int64_t hard = task->due;
    for (int i = booking->first; i < booking->first + booking->count; i++) {
        int node = pacing->schedule->placements[i].node;
        hard = coast_min(hard,
                         coast_timeline_next_hold(pacing->round, node, task->job, booking->start));
        if (pacing->first_senior && pacing->first_senior[node] >= 0) {
            tighten(bound, &pacing->node_bounds[node]);
            hard = coast_min(hard, next_senior_start(pacing, node, booking->turn));
        }
    }
    bound->hard = coast_max(coast_min(bound->hard, hard), booking->end);
}

static struct bound bound_start(struct pacing *pacing, int index)
{
    const struct coast_booking *booking = &pacing->schedule->bookings[index];
    const struct bound *end = &pacing->task_bounds[index];
    struct coast_ladder *ladder = &pacing->ladder;
    struct bound start;
    lift(&start);
    start.hard = end->hard - (booking->end - booking->start);
    coast_ladder_build(ladder, pacing->schedule, index);
    int rung = last_rung(pacing, index, end->hard - booking->start);
    for (int i = 0; i < pacing->price_count; i++) {
        rung = coast_ladder_best(ladder, rung, fmax(pacing->prices[i], ladder->rent));
        double extra = extra_seconds(pacing, index, rung);
        double held = (double)overhead(pacing, index) + ladder->rungs[0].seconds;
        start.soft[i] =
            (float)(fmin((double)(start.hard - pacing->round->now), end->soft[i] - held) - extra);
    }
    return start;
}

/* Makes the job the next one on its nodes. */
static void pass_back(struct pacing *pacing, int index)
{
    const struct coast_booking *bookings = pacing->schedule->bookings;
    struct bound start = bound_start(pacing, index);
    for (int i = bookings[index].first; i < bookings[index].first + bookings[index].count; i++) {
        int node = pacing->schedule->placements[i].node;
        int next = pacing->first_senior[node];
        if (next < 0)
            lift(&pacing->node_bounds[node]);
        tighten(&pacing->node_bounds[node], &start);
        while (next >= 0 && bookings[pacing->seniors[next].task].turn > bookings[index].turn)
            next = pacing->seniors[next].next;
        pacing->seniors[i] = (struct senior){index, next};
        pacing->first_senior[node] = i;
    }
}

static void go_backward(struct pacing *pacing)
{
    int started = pacing->count - 1;
    for (int i = pacing->count - 1; i >= 0 && !coast_round_over(pacing->round); i--) {
        for (; started >= 0 && pacing->starts[started].time >= pacing->ends[i].time; started--)
            pass_back(pacing, pacing->starts[started].task);
        bound_end(pacing, pacing->ends[i].task);
        pacing->round->effort += PRICES;
    }
}

static bool leaves_enough(const struct pacing *pacing, int index, int64_t start, int rung,
                          double price)
{
    int at = pacing->price_count - 1;
    while (at > 0 && pacing->prices[at] > price * 1.002)
        at--;
    double end = (double)(start - pacing->round->now + overhead(pacing, index)) +
                 pacing->ladder.rungs[0].seconds + extra_seconds(pacing, index, rung);
    return at < 0 || isinf(price) || end <= pacing->task_bounds[index].soft[at] + 0.5;
}

static int choose_rung(const struct pacing *pacing, int index, int64_t start)
{
    const struct coast_ladder *ladder = &pacing->ladder;
    int last = last_rung(pacing, index, pacing->task_bounds[index].hard - start);
    int rung = coast_ladder_best(ladder, last, ladder->rent);
    while (rung > 0) {
        double price;
        int faster = coast_ladder_climb(ladder, rung, &price);
        if (leaves_enough(pacing, index, start, rung, price))
            break;
        rung = faster;
    }
    return rung;
}

static enum coast_reason explain(const struct pacing *pacing, int index, int64_t start, int rung)
{
    const struct coast_ladder *ladder = &pacing->ladder;
    const struct coast_task *task = &pacing->round->tasks[index];
    if (coast_schedule_is_late(pacing->schedule, index))
        return COAST_REASON_OVERLOAD;
    if (task->job->own_clock)
        return COAST_REASON_OWN_CLOCK;
    if (pacing->schedule->bookings[index].end > task->due)
        return COAST_REASON_NO_SLACK;
    if (ladder->backing_up)
        return COAST_REASON_BACKLOG;
    if (rung == coast_ladder_best(ladder, ladder->count - 1, 0))
        return COAST_REASON_EFFICIENT;
    int capped = coast_ladder_reach(ladder, task->longest);
    if (rung == coast_ladder_best(ladder, capped, 0))
        return COAST_REASON_SLOWDOWN_CAP;
    int64_t time = pacing->task_bounds[index].hard - start;
    int timely = (int)coast_min(capped, coast_ladder_reach(ladder, time - overhead(pacing, index)));
    if (rung != coast_ladder_best(ladder, timely, 0) &&
        rung == coast_ladder_best(ladder, last_rung(pacing, index, time), ladder->rent))
        return COAST_REASON_BACKLOG;
    return rung ? COAST_REASON_DEADLINE : COAST_REASON_NO_SLACK;
}

static void settle(struct pacing *pacing, int index, struct coast_decision *decision)
{
    const struct coast_booking *booking = &pacing->schedule->bookings[index];
    int64_t start = booking->start;
    for (int i = booking->first; i < booking->first + booking->count; i++)
        start = coast_max(start, pacing->free_at[pacing->schedule->placements[i].node]);
    coast_ladder_build(&pacing->ladder, pacing->schedule, index);
    int rung = choose_rung(pacing, index, start);
    const struct coast_rung *chosen = &pacing->ladder.rungs[rung];
    pacing->new_ends[index] = start + overhead(pacing, index) + chosen->limit;
    decision->start = start;
    decision->khz = chosen->khz;
    decision->slowed = rung > 0;
    decision->limit = rung ? chosen->limit : pacing->round->tasks[index].job->limit;
    decision->planned_seconds = chosen->seconds;
    decision->reason = explain(pacing, index, start, rung);
}

static void go_forward(struct pacing *pacing, struct coast_decision *decisions)
{
    const struct coast_round *round = pacing->round;
    int ended = 0;
    for (int i = 0; i < pacing->count && !coast_round_over(pacing->round); i++) {
        for (; pacing->ends[ended].time <= pacing->starts[i].time; ended++) {
            int index = pacing->ends[ended].task;
            const struct coast_booking *booking = &pacing->schedule->bookings[index];
            for (int p = booking->first; p < booking->first + booking->count; p++) {
                int64_t *free_at = &pacing->free_at[pacing->schedule->placements[p].node];
                *free_at = coast_max(*free_at, pacing->new_ends[index]);
            }
        }
        int index = pacing->starts[i].task;
        settle(pacing, index, &decisions[round->tasks[index].job - round->snapshot->jobs]);
        pacing->round->effort += PRICES;
    }
}

/* Then no job is slowed, and so none is moved. */
static bool all_pressed(const struct coast_schedule *schedule)
{
    for (size_t word = 0; word < schedule->round->words; word++)
        if (schedule->booked[word] & ~schedule->pressed[word])
            return false;
    return true;
}

static bool prepare(struct pacing *pacing)
{
    const struct coast_schedule *schedule = pacing->schedule;
    struct coast_arena *arena = &pacing->round->arena;
    size_t tasks = (size_t)pacing->round->task_count;
    size_t nodes = (size_t)pacing->round->snapshot->node_count;
    pacing->starts = coast_arena_get(arena, tasks, sizeof *pacing->starts);
    pacing->ends = coast_arena_get(arena, tasks, sizeof *pacing->ends);
    pacing->task_bounds = coast_arena_get(arena, tasks, sizeof *pacing->task_bounds);
    pacing->new_ends = coast_arena_get(arena, tasks, sizeof *pacing->new_ends);
    pacing->free_at = coast_arena_get(arena, nodes, sizeof *pacing->free_at);
    if (arena->failed)
        return false;
    for (int i = 0; i < (int)tasks; i++) {
        if (schedule->bookings[i].count) {
            pacing->starts[pacing->count] = (struct event){schedule->bookings[i].start, i};
            pacing->ends[pacing->count++] = (struct event){schedule->bookings[i].end, i};
        }
    }
    qsort(pacing->starts, (size_t)pacing->count, sizeof *pacing->starts, compare_events);
    qsort(pacing->ends, (size_t)pacing->count, sizeof *pacing->ends, compare_events);
    if (!pacing->count || pacing->starts[pacing->count - 1].time < pacing->ends[0].time ||
        all_pressed(schedule))
        return true;

    pacing->node_bounds = coast_arena_get(arena, nodes, sizeof *pacing->node_bounds);
    pacing->first_senior = coast_arena_get(arena, nodes, sizeof *pacing->first_senior);
    pacing->seniors =
        coast_arena_get(arena, (size_t)schedule->placement_count, sizeof *pacing->seniors);
    if (arena->failed)
        return false;
    for (size_t node = 0; node < nodes; node++)
        pacing->first_senior[node] = -1;
    choose_prices(pacing);
    return true;
}

bool coast_pace(struct coast_schedule *schedule, struct coast_decision *decisions)
{
    struct pacing pacing = {.schedule = schedule, .round = schedule->round};
    if (!prepare(&pacing))
        return false;
    if (!all_pressed(schedule))
        go_backward(&pacing);
    go_forward(&pacing, decisions);
    return !coast_round_over(schedule->round);
}
