#include "solver/place/round.h"

#include <math.h>
#include <stdlib.h>

void coast_seats_add(uint64_t *seats, int first, int count)
{
    while (count > 0) {
        int bit = first % 64, span = (int)coast_min(count, 64 - bit);
        seats[first / 64] |= ~UINT64_C(0) >> (64 - span) << bit;
        first += span;
        count -= span;
    }
}

bool coast_task_may_use(const struct coast_round *round, const struct coast_task *task,
                        const uint64_t *seats)
{
    const uint64_t *eligible = round->seats[task->job->set];
    for (size_t word = 0; word < round->words; word++)
        if (eligible[word] & seats[word])
            return true;
    return false;
}

bool coast_round_over(struct coast_round *round)
{
    if (round->stop && !round->stopped && round->effort >= round->poll_at) {
        round->poll_at = round->effort + PLACE_POLL_EFFORT;
        round->stopped = round->stop(round->stop_context);
    }
    return round->stopped || round->arena.failed;
}

static int64_t longest_limit(const struct coast_job *job)
{
    if (job->own_clock || !(job->max_slowdown > 1) || job->limit >= COAST_AGES)
        return coast_min(job->limit, COAST_AGES);
    int64_t longest = (int64_t)fmin((double)job->limit * job->max_slowdown + 1e-6, COAST_AGES);
    return coast_max(job->max_limit > 0 ? coast_min(longest, job->max_limit) : longest, job->limit);
}

/* A job in a reservation runs within it, as Slurm ends the job when the reservation ends. */
static void keep_to_reservation(const struct coast_round *round, struct coast_task *task)
{
    const struct coast_hold *next = NULL;
    for (int i = 0; i < round->snapshot->hold_count; i++) {
        const struct coast_hold *hold = &round->snapshot->holds[i];
        if (hold->reservation == task->job->reservation && hold->end > round->now &&
            (!next || hold->start < next->start))
            next = hold;
    }
    if (next) {
        task->release = coast_max(task->release, coast_min(next->start, round->now + COAST_AGES));
        task->due = coast_min(task->due, next->end);
    }
}

/* A job without a deadline is given as much slack as its limit. */
static void allow_waiting(const struct coast_round *round, struct coast_task *task)
{
    const struct coast_job *job = task->job;
    int64_t eligible = job->eligible > 0 ? coast_min(job->eligible, task->release) : round->now;
    task->slack = task->due < COAST_NEVER
                      ? coast_min(coast_max(coast_task_latest(task) - eligible, 0), COAST_AGES)
                      : task->length;
    int64_t wait =
        job->start_at_once || task->length >= PLACE_NO_LIMIT ? 0 : coast_max(job->max_wait, 0);
    task->patience = eligible + coast_min(wait, task->slack - round->boot_seconds);
}

static struct coast_task describe_task(const struct coast_round *round, const struct coast_job *job)
{
    struct coast_task task = {
        .job = job,
        .length = coast_min(job->limit, COAST_AGES),
        .longest = longest_limit(job),
        .release = coast_min(coast_max(round->now, job->eligible), round->now + COAST_AGES),
        .due = coast_min(job->deadline, COAST_NEVER),
        .sensitivity = job->sensitivity >= 0 && job->sensitivity < 1 ? job->sensitivity : 1,
        .guide = -1,
    };
    bool known = job->expected > 0 && job->expected < (double)task.length;
    task.work = known ? job->expected : (double)task.length;
    if (job->reservation)
        keep_to_reservation(round, &task);
    allow_waiting(round, &task);
    return task;
}

static int compare_tasks(const void *a, const void *b)
{
    const struct coast_job *first = ((const struct coast_task *)a)->job;
    const struct coast_job *second = ((const struct coast_task *)b)->job;
    if (first->priority != second->priority)
        return first->priority > second->priority ? -1 : 1;
    return (first > second) - (first < second);
}

static bool list_tasks(struct coast_round *round)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    round->tasks =
        coast_arena_get(&round->arena, (size_t)snapshot->job_count, sizeof *round->tasks);
    if (!round->tasks)
        return false;
    bool sorted = true;
    for (int i = 0; i < snapshot->job_count; i++) {
        if (!snapshot->jobs[i].no_power)
            round->tasks[round->task_count++] = describe_task(round, &snapshot->jobs[i]);
        sorted = sorted && (!i || snapshot->jobs[i - 1].priority >= snapshot->jobs[i].priority);
    }
    if (!sorted)
        qsort(round->tasks, (size_t)round->task_count, sizeof *round->tasks, compare_tasks);
    return true;
}

/* Finds a set's seats, and spreads the nodes that its jobs need evenly over them. */
static bool seat_set(struct coast_round *round, int set, float need)
{
    uint64_t *seats = coast_arena_get(&round->arena, round->words, sizeof *seats);
    if (!seats)
        return false;
    round->seats[set] = seats;
    struct coast_group *end = round->groups + round->group_count;
    int size = 0;
    for (const struct coast_group *group = round->groups; group < end; group++) {
        if (coast_group_in(round, group, set)) {
            coast_seats_add(seats, group->first, group->count);
            size += group->count;
        }
    }
    for (struct coast_group *group = round->groups; group < end; group++)
        if (coast_set_has(seats, group->first))
            group->wanted += need / (float)size;
    return true;
}

static bool seat_tasks(struct coast_round *round)
{
    int sets = round->snapshot->sets.count;
    float *needs = coast_arena_get(&round->arena, (size_t)sets, sizeof *needs);
    round->seats = coast_arena_get(&round->arena, (size_t)sets, sizeof *round->seats);
    if (!needs || !round->seats)
        return false;
    for (int i = 0; i < round->task_count; i++)
        needs[round->tasks[i].job->set] += (float)coast_job_min_nodes(round->tasks[i].job);
    for (int set = 0; set < sets; set++)
        if (needs[set] > 0 && !seat_set(round, set, needs[set]))
            return false;
    return true;
}

bool coast_round_prepare(struct coast_round *round)
{
    round->now = round->snapshot->now;
    return coast_round_group_nodes(round) && list_tasks(round) && seat_tasks(round);
}
