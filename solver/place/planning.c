#include "solver/place/planning.h"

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

bool coast_task_may_use(const struct coast_planning *planning, const struct coast_task *task,
                        const uint64_t *seats)
{
    const uint64_t *eligible = planning->seats[task->job->set];
    for (size_t word = 0; word < planning->words; word++)
        if (eligible[word] & seats[word])
            return true;
    return false;
}

bool coast_planning_over(struct coast_planning *planning)
{
    if (planning->stop && !planning->stopped && planning->effort >= planning->poll_at) {
        planning->poll_at = planning->effort + PLACE_POLL_EFFORT;
        planning->stopped = planning->stop(planning->stop_context);
    }
    return planning->stopped || planning->arena.failed;
}

static int64_t longest_limit(const struct coast_job *job)
{
    if (job->own_clock || job->gpus_fixed || !(job->max_slowdown > 1) || job->limit >= COAST_AGES)
        return coast_min(job->limit, COAST_AGES);
    int64_t longest = (int64_t)fmin((double)job->limit * job->max_slowdown + 1e-6, COAST_AGES);
    return coast_max(job->max_limit > 0 ? coast_min(longest, job->max_limit) : longest, job->limit);
}

/* A job in a reservation runs within it, as Slurm ends the job when the reservation ends. */
static void keep_to_reservation(const struct coast_planning *planning, struct coast_task *task)
{
    const struct coast_reservation *next = NULL;
    for (int i = 0; i < planning->snapshot->reservation_count; i++) {
        const struct coast_reservation *reservation = &planning->snapshot->reservations[i];
        if (reservation->id == task->job->reservation && reservation->end > planning->now &&
            (!next || reservation->start < next->start))
            next = reservation;
    }
    if (next) {
        task->release =
            coast_max(task->release, coast_min(next->start, planning->now + COAST_AGES));
        task->due = coast_min(task->due, next->end);
    }
}

/* A job without a deadline is given as much slack as its limit. */
static void allow_waiting(const struct coast_planning *planning, struct coast_task *task)
{
    const struct coast_job *job = task->job;
    int64_t eligible = job->eligible > 0 ? coast_min(job->eligible, task->release) : planning->now;
    task->slack = task->due < COAST_NEVER
                      ? coast_min(coast_max(coast_task_latest(task) - eligible, 0), COAST_AGES)
                      : task->length;
    int64_t wait =
        job->start_at_once || task->length >= PLACE_NO_LIMIT ? 0 : coast_max(job->max_wait, 0);
    task->patience = eligible + coast_min(wait, task->slack - planning->boot_seconds);
}

static struct coast_task describe_task(const struct coast_planning *planning,
                                       const struct coast_job *job)
{
    struct coast_task task = {
        .job = job,
        .length = coast_min(job->limit, COAST_AGES),
        .longest = longest_limit(job),
        .release = coast_min(coast_max(planning->now, job->eligible), planning->now + COAST_AGES),
        .due = coast_min(job->deadline, COAST_NEVER),
        .sensitivity = job->sensitivity >= 0 && job->sensitivity < 1 ? job->sensitivity : 1,
        .guide = -1,
    };
    bool known = job->expected > 0 && job->expected < (double)task.length;
    task.work = known ? job->expected : (double)task.length;
    if (job->reservation)
        keep_to_reservation(planning, &task);
    allow_waiting(planning, &task);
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

static bool list_tasks(struct coast_planning *planning)
{
    const struct coast_snapshot *snapshot = planning->snapshot;
    planning->tasks =
        coast_arena_get(&planning->arena, (size_t)snapshot->job_count, sizeof *planning->tasks);
    if (!planning->tasks)
        return false;
    bool sorted = true;
    for (int i = 0; i < snapshot->job_count; i++) {
        planning->tasks[planning->task_count++] = describe_task(planning, &snapshot->jobs[i]);
        sorted = sorted && (!i || snapshot->jobs[i - 1].priority >= snapshot->jobs[i].priority);
    }
    if (!sorted)
        qsort(planning->tasks, (size_t)planning->task_count, sizeof *planning->tasks,
              compare_tasks);
    return true;
}

/* Finds a set's seats, and spreads the nodes that its jobs need evenly over them. */
static bool seat_set(struct coast_planning *planning, int set, float need)
{
    uint64_t *seats = coast_arena_get(&planning->arena, planning->words, sizeof *seats);
    if (!seats)
        return false;
    planning->seats[set] = seats;
    struct coast_group *end = planning->groups + planning->group_count;
    int size = 0;
    for (const struct coast_group *group = planning->groups; group < end; group++) {
        if (coast_group_in(planning, group, set)) {
            coast_seats_add(seats, group->first, group->count);
            size += group->count;
        }
    }
    for (struct coast_group *group = planning->groups; group < end; group++)
        if (coast_set_has(seats, group->first))
            group->wanted += need / (float)size;
    return true;
}

static bool seat_tasks(struct coast_planning *planning)
{
    int sets = planning->snapshot->sets.count;
    float *needs = coast_arena_get(&planning->arena, (size_t)sets, sizeof *needs);
    planning->seats = coast_arena_get(&planning->arena, (size_t)sets, sizeof *planning->seats);
    if (!needs || !planning->seats)
        return false;
    for (int i = 0; i < planning->task_count; i++)
        needs[planning->tasks[i].job->set] += (float)coast_job_min_nodes(planning->tasks[i].job);
    for (int set = 0; set < sets; set++)
        if (needs[set] > 0 && !seat_set(planning, set, needs[set]))
            return false;
    return true;
}

bool coast_planning_prepare(struct coast_planning *planning)
{
    planning->now = planning->snapshot->now;
    return coast_planning_group_nodes(planning) && list_tasks(planning) && seat_tasks(planning);
}
