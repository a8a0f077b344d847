#include "plugin/sched/hold/waiting.h"

#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/hold/forecast.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/hand_back.h"
#include "plugin/sched/hold/ready.h"
#include "plugin/sched/limits/bars.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/request.h"

/* Into a scan, after which dependencies are left to stock Slurm's last test. */
#define DEPENDENCY_BUDGET (200 * MILLISECOND)

/* Keeps a time that someone asked the job to start at, with --begin or by changing StartTime. Once
 * that has passed, Slurm's begin time says since when the job has been eligible. */
static void note_begin(struct visit *visit, bool first_sight)
{
    struct coast_record *record = &visit->entry->record;
    const job_details_t *details = visit->job->details;
    time_t begin = details->begin_time;
    bool moved = first_sight ? !details->orig_dependency && begin > details->submit_time
                             : record->eligible && begin > record->eligible;
    record->begin = record->begin || begin > visit->now || moved ? begin : 0;
}

/* Only a job that a limit has refused is tested, as the test is slow. */
static bool is_limited(const struct visit *visit)
{
    struct entry *entry = visit->entry;
    if (entry->limited_until && ready_within_limits(visit->job) &&
        visit->now >= entry->limited_until)
        entry->limited_until = 0;
    return entry->limited_until != 0;
}

/* Sets the promise when the job becomes ready, and anew only if its request changes. */
static void promise(struct visit *visit, uint64_t key, bool ready)
{
    struct entry *entry = visit->entry;
    struct coast_record *record = &entry->record;
    const job_record_t *job = visit->job;
    bool changed = record->submitted_limit_minutes != job_minutes(job) ||
                   (entry->request_key && entry->request_key != key);
    record->submitted_limit_minutes = job_minutes(job);
    if (!ready) {
        record->eligible = record->deadline = 0;
        record->late_by_cap = false;
        forecast_unrecord(record);
        return;
    }
    if (!record->eligible || changed) {
        /* Slurm counts a job as eligible while its partition is down, too. */
        bool recent = job->details->begin_time >= visit->now - GATE_SECONDS;
        if (!record->eligible)
            record->eligible = recent || !entry->has_record ? job->details->begin_time : visit->now;
        record->deadline = job_promise(job, &visit->policy, record->eligible, job_limit(job));
    }
    record->late_by_cap |= entry->forecast.reason == COAST_REASON_POWER_CAP && record->deadline &&
                           visit->now + job_seconds(job) > record->deadline;
}

/* Returns false if the job had to go back to stock Slurm. */
static bool hold(struct visit *visit, bool ready)
{
    const struct coast_record *record = &visit->entry->record;
    struct scene *scene = visit->reader->scene;
    time_t now = visit->now;
    int64_t latest = job_hard_deadline(visit->job) - job_seconds(visit->job) - GATE_MARGIN;
    bool missed = ready && record->deadline && record->deadline < now - GATE_SECONDS &&
                  record->eligible < now - GATE_SECONDS &&
                  !coast_kept_for_cap(visit->site.capped, visit->facts.own_deadline);
    if (latest <= now || missed) {
        hand_back(visit->queue, scene, visit->entry, visit->job, COAST_STOCK_NO_SLACK);
        return false;
    }
    gate_close(visit->job);
    gate_renew();
    scene_rescan_by(scene, latest < now + GATE_RENEWAL ? latest : now + GATE_RENEWAL);
    if (record->begin > now)
        scene_rescan_by(scene, record->begin);
    return true;
}

static bool same_promise(const struct coast_record *a, const struct coast_record *b)
{
    return a->state == b->state && a->late_by_cap == b->late_by_cap && a->eligible == b->eligible &&
           a->deadline == b->deadline && a->begin == b->begin &&
           a->submitted_limit_minutes == b->submitted_limit_minutes;
}

static void offer(struct visit *visit, struct shape *shape, uint64_t key)
{
    struct scene *scene = visit->reader->scene;
    struct entry *entry = visit->entry;
    forecast_publish(&entry->forecast, visit->job);
    visit->job->last_sched_eval = visit->now;
    visit->queue->jobs_waiting = true;
    if (entry->forecast.start)
        visit->queue->sentinel = visit->job->job_id;
    if (!shape) {
        scene_rescan_by(scene, visit->now);
        return;
    }
    entry->request_key = key;
    scene->fingerprint =
        coast_mix(coast_mix(scene->fingerprint, key), (uint64_t)entry->record.begin);
    scene->to_decide++;
    /* A power cap may not count on slowing a job that something could keep at full speed. */
    const struct request_terms terms = {
        .policy = &visit->policy,
        .record = &entry->record,
        .max_wait = coast_max_wait(&visit->site, &visit->facts),
        .chooser = coast_slurm_chooses_nodes(&visit->site, &visit->facts) ? COAST_SLURM_MAY_CHOOSE
                                                                          : COAST_PLAN_CHOOSES,
        .max_limit = !(visit->site.capped && entry->charge.may_stay_fast)
                         ? bars_longest_limit(visit->job, &visit->policy)
                         : job_limit(visit->job)};
    request_add_tasks(visit->reader, visit->job, shape, &terms);
}

void waiting_manage(struct visit *visit, const struct coast_record *stored)
{
    struct scene *scene = visit->reader->scene;
    struct entry *entry = visit->entry;
    job_record_t *job = visit->job;
    note_begin(visit, !stored);
    bool retest =
        job->details->depend_list && monotonic_now() - visit->queue->scan_start < DEPENDENCY_BUDGET;
    bool ready = ready_to_start(job, retest) && !is_limited(visit);
    if (!IS_JOB_PENDING(job))
        return; /* its dependency has failed */
    uint64_t shape_key = shapes_key(job);
    uint64_t key = request_key(job, shape_key);
    struct shape *shape = ready ? shapes_get(visit->reader->shapes, scene, job, shape_key) : NULL;
    if (shape && !entry->record.top_khz)
        entry->record.top_khz = shape->top_khz;
    promise(visit, key, ready);
    entry->request_key = 0;
    entry->screened_from = 0;
    if ((shape && !shape->usable) || (ready && ready_is_attracted(job))) {
        hand_back(visit->queue, scene, entry, job, COAST_STOCK_UNSUPPORTED);
        return;
    }
    if (!hold(visit, ready))
        return;
    if (!stored || !same_promise(stored, &entry->record)) {
        visit->queue->cache->needs_save = true;
        if (!cache_store(entry, job)) {
            gate_open(job);
            return;
        }
    }
    if (ready) {
        offer(visit, shape, key);
    } else {
        forecast_clear(&entry->forecast);
        forecast_erase(job);
    }
}

bool waiting_find(struct cache *cache, const struct scene *scene, int index, struct waiter *waiter)
{
    job_record_t *job = find_job_record(scene_slurm_id(&scene->snapshot.jobs[index]));
    if (!job || !IS_JOB_PENDING(job) || IS_JOB_COMPLETING(job) || !job->details || !job->priority)
        return false;
    struct entry *entry = cache_visit(cache, job);
    *waiter = (struct waiter){job, entry};
    return entry && entry_is(entry, COAST_RECORD_WAITING) && gate_is_closed(job) &&
           job->details->begin_time <= time(NULL) &&
           entry->request_key == request_key(job, shapes_key(job));
}
