#include "plugin/sched/act/settle.h"

#include "plugin/sched/base/stamp.h"
#include "plugin/sched/hold/forecast.h"
#include "plugin/sched/hold/hand_back.h"
#include "plugin/sched/hold/ready.h"
#include "plugin/sched/hold/waiting.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/prefetch.h"

#include <stdio.h>
#include <string.h>

/* Records are slow to write and swell every squeue, so only the head of the queue has nodes in its
 * forecast and a copy of it in its record. The rest get a start time and squeue's reason. */
enum {
    FULL_FORECASTS = 1000,
    KNOWN_PREEMPTORS = 32,
};

/* Whether jobs of one partition and QOS could preempt, as last worked out. */
struct preemptor {
    uint64_t key;
    bool can;
};

/* Stock Slurm would start such a job at once, so it must not wait for us. */
static bool could_preempt(job_record_t *job, struct preemptor known[KNOWN_PREEMPTORS])
{
    if (!slurm_preemption_enabled())
        return false;
    uint64_t key = coast_mix(coast_mix_text(0, job->partition), job->qos_id) | 1;
    struct preemptor *slot = &known[(key >> 8) % KNOWN_PREEMPTORS];
    if (slot->key != key) {
        __auto_type victims = slurm_find_preemptable_jobs(job);
        *slot = (struct preemptor){key, victims && list_count(victims) > 0};
        FREE_NULL_LIST(victims);
    }
    return slot->can;
}

/* Only stock backfill can keep such a node against every job. Screening stops most, but that is not
 * enough where losing the node would get the job cancelled. */
static bool counts_on_free_node(const struct scene *scene, int index)
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    for (int i = 0; i < decision->placement_count; i++)
        if (scene_has_room(scene, scene->plan.placements[decision->first_placement + i].node))
            return true;
    return false;
}

static uint64_t forecast_hash(const struct coast_plan *plan, const struct coast_decision *decision)
{
    uint64_t hash = coast_mix(0, decision->reason);
    for (int i = 0; i < decision->placement_count; i++)
        hash = coast_mix(hash, (uint64_t)plan->placements[decision->first_placement + i].node);
    return hash | 1;
}

static void clear_record(const struct waiter *waiter)
{
    if (forecast_unrecord(&waiter->entry->record))
        cache_store(waiter->entry, waiter->job);
}

/* Backfill wipes Slurm's own fields for a moment at each pass, so scoast plan needs this copy. */
static void write_record(const struct waiter *waiter, const char *reason)
{
    const struct forecast *forecast = &waiter->entry->forecast;
    struct coast_record *record = &waiter->entry->record;
    bool fits = forecast->nodes && strlen(forecast->nodes) < sizeof record->planned_nodes;
    const char *nodes = fits ? forecast->nodes : "";
    if (strcmp(record->reason, reason) == 0 && record->planned_start == forecast->start &&
        strcmp(record->planned_nodes, nodes) == 0)
        return;
    snprintf(record->reason, sizeof record->reason, "%s", reason);
    snprintf(record->planned_nodes, sizeof record->planned_nodes, "%s", nodes);
    record->planned_start = forecast->start;
    cache_store(waiter->entry, waiter->job);
}

static void keep_waiting(struct queue *queue, const struct scene *scene, int index,
                         const struct waiter *waiter, int *budget)
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    struct forecast *forecast = &waiter->entry->forecast;
    uint64_t hash = forecast_hash(&scene->plan, decision);
    if (forecast->start != decision->start)
        stamp_jobs();
    if (hash != forecast->hash)
        forecast_clear(forecast);
    forecast->start = decision->start;
    /* Slurm's reasons say what a job waits for, and nothing of deadlines. */
    forecast->reason =
        decision->reason == COAST_REASON_OVERLOAD ? decision->obstacle : decision->reason;
    bool in_full = (*budget)-- > 0;
    if (in_full && !forecast->hash) {
        forecast->hash = hash;
        bitstr_t *nodes = scene_planned_nodes(scene, index);
        forecast->nodes = decision->placement_count ? bitmap2node_name(nodes) : NULL;
        FREE_NULL_BITMAP(nodes);
    }
    if (in_full)
        write_record(waiter, coast_reason_name(decision->reason));
    else
        clear_record(waiter);
    forecast_publish(forecast, waiter->job);
    if (forecast->start)
        queue->sentinel = waiter->job->job_id;
}

/* Why stock Slurm would serve a job that does not start now better, if it would. */
static enum coast_stock_cause cause_to_hand_back(const struct scene *scene, int index,
                                                 job_record_t *job,
                                                 struct preemptor known[KNOWN_PREEMPTORS])
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    if (decision->reason == COAST_REASON_POWER_CAP)
        return COAST_STOCK_NONE;
    if (decision->action == COAST_HAND_BACK)
        return decision->reason == COAST_REASON_NO_NODE ? COAST_STOCK_NO_NODE
                                                        : COAST_STOCK_OVERLOAD;
    if (could_preempt(job, known))
        return COAST_STOCK_PREEMPTOR;
    if (job_own_deadline(job) && counts_on_free_node(scene, index))
        return COAST_STOCK_OVERLOAD;
    return COAST_STOCK_NONE;
}

/* An array's tasks lie side by side and share one record, which goes by the task that starts first.
 * So the array is handed back only when none of its tasks has a place. Returns the index after the
 * array, and sets best to -1 if all its tasks were to start now. */
static int next_record(const struct scene *scene, int first, int *best)
{
    const struct coast_job *jobs = scene->snapshot.jobs;
    const struct coast_decision *decisions = scene->plan.decisions;
    int end = first;
    *best = -1;
    for (; end < scene->snapshot.job_count &&
           scene_slurm_id(&jobs[end]) == scene_slurm_id(&jobs[first]);
         end++) {
        const struct coast_decision *next = &decisions[end];
        if (next->action == COAST_START)
            continue;
        if (*best < 0 ||
            (next->action == COAST_WAIT && (decisions[*best].action == COAST_HAND_BACK ||
                                            (next->start && next->start < decisions[*best].start))))
            *best = end;
    }
    return end;
}

/* Returns the index of the last job that it covered. */
static int prefetch_from(const struct cache *cache, const struct scene *scene, int first)
{
    uint32_t ids[PREFETCH_JOBS];
    int count = 0;
    for (; count < PREFETCH_JOBS && first + count < scene->snapshot.job_count; count++)
        ids[count] = scene_slurm_id(&scene->snapshot.jobs[first + count]);
    prefetch_jobs(cache, ids, count);
    return first + count - 1;
}

bool settle_rest(struct queue *queue, struct scene *scene, struct locks *locks)
{
    struct preemptor known[KNOWN_PREEMPTORS] = {0};
    int budget = FULL_FORECASTS, prefetched = 0;
    bool exposed = false;
    for (int i = 0; i < scene->plan.decision_count;) {
        int best;
        i = next_record(scene, i, &best);
        if (!locks_breathe(locks))
            return false;
        if (i > prefetched)
            prefetched = prefetch_from(queue->cache, scene, i);
        struct waiter waiter;
        if (best < 0 || !waiting_find(queue->cache, scene, best, &waiter))
            continue;
        enum coast_stock_cause cause = budget > 0 && !ready_within_limits(waiter.job)
                                           ? COAST_STOCK_LIMITS
                                           : cause_to_hand_back(scene, best, waiter.job, known);
        if (cause != COAST_STOCK_NONE)
            hand_back(queue, scene, waiter.entry, waiter.job, cause);
        else
            keep_waiting(queue, scene, best, &waiter, &budget);
        exposed = exposed || (entry_is(waiter.entry, COAST_RECORD_WAITING) &&
                              counts_on_free_node(scene, best));
    }
    if (exposed && !queue->exposed)
        scene_rescan_by(scene, time(NULL));
    queue->exposed = exposed;
    return true;
}
