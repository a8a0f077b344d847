#include "solver/place/slot.h"

#include "solver/place/defer.h"
#include "solver/place/outlook.h"
#include "solver/place/recall.h"

#include <string.h>

enum {
    LONG_QUEUE = 16,        /* late jobs */
    YIELD_PART = 3,         /* a job makes way for at most its limit over this */
    RETRY_EFFORT = 1500000, /* after which a job that a sample made late stays so */
};

static bool search(struct coast_schedule *schedule, const struct coast_query *query,
                   struct coast_slot *slot)
{
    return coast_search(&schedule->searcher, &schedule->timeline, query, slot);
}

static bool in_time(const struct coast_task *task, const struct coast_slot *slot)
{
    return slot->start + slot->boot <= coast_task_latest(task);
}

static bool find_now(struct coast_schedule *schedule, const struct coast_task *task,
                     const uint64_t *within, struct coast_slot *slot)
{
    struct coast_query query = coast_schedule_query(schedule, task);
    query.latest = schedule->round->now;
    query.within = within;
    return search(schedule, &query, slot);
}

bool coast_slot_only_in_time(const struct coast_schedule *schedule, const struct coast_task *task)
{
    const struct coast_round *round = schedule->round;
    return round->snapshot->backlog_cpu_seconds > 0 && !schedule->waiting &&
           task->due < COAST_NEVER &&
           (schedule->turn == round->task_count - 1 ||
            !coast_task_may_use(round, task, schedule->timeline.open));
}

static bool find_later(struct coast_schedule *schedule, const struct coast_task *task,
                       struct coast_slot *slot)
{
    struct coast_query query = coast_schedule_query(schedule, task);
    if (coast_slot_only_in_time(schedule, task))
        query.latest = coast_task_latest(task);

    bool found = search(schedule, &query, slot);
    if (!query.sample || (found && (in_time(task, slot) || slot->start <= task->forecast_start)) ||
        schedule->round->effort - schedule->effort > RETRY_EFFORT)
        return found;
    query.sample = false;
    return search(schedule, &query, slot);
}

/* The assignment does not know of other kinds of job, so the guide may turn out to be taken. Then
 * a node that it left unused, and that costs no more, is better. Nor does it know what is scarce.
 */
static bool find_guided(struct coast_schedule *schedule, const struct coast_task *task,
                        struct coast_slot *slot)
{
    const struct coast_round *round = schedule->round;
    struct coast_query query = coast_schedule_query(schedule, task);
    query.latest = coast_max(schedule->strategy.patient ? task->patience : coast_task_latest(task),
                             round->now);
    if (!coast_search_node(&schedule->second_searcher, &schedule->timeline, &query, task->guide,
                           slot))
        return false;
    if (slot->start == round->now && !slot->waste)
        return true;
    struct coast_slot other;
    if (find_now(schedule, task, schedule->spare, &other) &&
        (other.waste < slot->waste ||
         (other.waste == slot->waste && slot->start > round->now &&
          round->type_of[other.offers[0].node] <= round->type_of[task->guide])))
        *slot = other;
    return slot->start == round->now || in_time(task, slot);
}

/* On the nodes of its forecast, at the earliest time from from to latest. */
static bool find_as_forecast(struct coast_schedule *schedule, const struct coast_task *task,
                             int64_t from, int64_t latest, struct coast_slot *slot)
{
    const struct coast_forecast *forecast = task->forecast;
    for (int i = 0; i < forecast->node_count; i++)
        if (forecast->nodes[i] < schedule->round->snapshot->node_count)
            coast_set_add(schedule->scratch, forecast->nodes[i]);
    struct coast_query query = coast_schedule_query(schedule, task);
    query.within = schedule->scratch;
    query.from = coast_max(query.from, from);
    query.latest = latest;
    query.tight = true;
    bool found = search(schedule, &query, slot);
    memset(schedule->scratch, 0, schedule->round->words * sizeof *schedule->scratch);
    return found;
}

static bool keep_forecast(struct coast_schedule *schedule, const struct coast_task *task,
                          struct coast_slot *slot)
{
    if (!task->forecast || task->forecast_start <= task->release)
        return false;
    struct coast_query query = coast_schedule_query(schedule, task);
    query.from = task->forecast_start;
    return coast_search_verify(&schedule->searcher, &schedule->timeline, &query,
                               task->forecast->nodes, task->forecast->node_count, slot) ||
           find_as_forecast(schedule, task, query.from, query.from, slot);
}

/* Where the last plan had it, and earlier if it can be; in a relaxed schedule, only if that is now.
 */
static bool find_recalled(struct coast_schedule *schedule, const struct coast_task *task,
                          bool relaxed, struct coast_slot *slot)
{
    if (relaxed && (find_as_forecast(schedule, task, 0, schedule->round->now, slot) ||
                    keep_forecast(schedule, task, slot)))
        return true;
    return find_as_forecast(schedule, task, 0,
                            coast_max(coast_task_latest(task), task->forecast_start), slot);
}

/* Nodes that are kept for a job stand idle until it has them all. So where more jobs will come, a
 * job on several nodes is booked as late as its promise allows, and no job is moved forward until
 * it can start or be promised. Others use the gaps, which makes fewer jobs late than pulling the
 * first in line forward. */
static bool find_relaxed(struct coast_schedule *schedule, const struct coast_task *task,
                         struct coast_slot *slot)
{
    int64_t latest = coast_task_latest(task) - schedule->round->boot_seconds;
    bool hopeful =
        task->forecast_start > latest && latest > task->release && schedule->late < LONG_QUEUE;
    if (!hopeful && keep_forecast(schedule, task, slot))
        return true;
    struct coast_query query = coast_schedule_query(schedule, task);
    query.latest = latest;
    if (latest > task->release) {
        struct coast_query last = query;
        last.from = latest;
        last.tight = true;
        if ((coast_job_min_nodes(task->job) > 1 && search(schedule, &last, slot)) ||
            search(schedule, &query, slot))
            return true;
    }
    if (hopeful && keep_forecast(schedule, task, slot))
        return true;
    query.from = coast_max(query.from, task->forecast_start);
    query.latest = COAST_NEVER;
    query.tight = true;
    return task->forecast_start > latest && search(schedule, &query, slot);
}

/* A lone batch that is on time is better booked early, to share out its slack. And a job of stock
 * Slurm's would not keep to the gaps. */
static bool may_relax(struct coast_schedule *schedule, const struct coast_task *task)
{
    struct coast_round *round = schedule->round;
    return task->due < COAST_NEVER && !(round->snapshot->backlog_cpu_seconds > 0) &&
           (schedule->late > LONG_QUEUE || coast_outlook_of(round, task->job->set)->open_ended);
}

/* For a job that could start now but is late anyway: leaves a gap for much shorter jobs, which ends
 * by the start that it was told. */
static void make_way(struct coast_schedule *schedule, const struct coast_task *task,
                     struct coast_slot *slot)
{
    struct coast_query query = coast_schedule_query(schedule, task);
    query.from = coast_min(task->forecast_start, slot->start + task->length / YIELD_PART);
    query.latest = task->forecast_start;
    query.tight = true;
    struct coast_slot later;
    if (schedule->strategy.yielding &&
        coast_search(&schedule->second_searcher, &schedule->timeline, &query, &later))
        *slot = later;
    else
        schedule->could_yield++;
}

bool coast_slot_find(struct coast_schedule *schedule, int index, struct coast_slot *slot)
{
    const struct coast_strategy *strategy = &schedule->strategy;
    const struct coast_task *task = &schedule->round->tasks[index];
    bool relaxed = strategy->relaxed && may_relax(schedule, task);
    if (strategy->order == COAST_BY_FORECAST && task->forecast &&
        find_recalled(schedule, task, relaxed, slot))
        return true;
    if (strategy->guided && task->guide >= 0 && find_guided(schedule, task, slot)) {
        schedule->thrifty = true;
        return true;
    }
    if (find_now(schedule, task, NULL, slot)) {
        if (relaxed && slot->start > coast_task_latest(task) && slot->start < task->forecast_start)
            make_way(schedule, task, slot);
        else if (strategy->patient && !schedule->late && coast_defer(schedule, index, slot))
            schedule->thrifty = true;
        return true;
    }
    return (relaxed && find_relaxed(schedule, task, slot)) || find_later(schedule, task, slot);
}
