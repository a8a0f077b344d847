#include "plugin/sched/hold/hard.h"

#include "plugin/sched/base/stamp.h"
#include "plugin/sched/hold/forecast.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/ready.h"
#include "plugin/sched/limits/bars.h"
#include "plugin/sched/read/request.h"

/* After this, Slurm would cancel the job for its --deadline, or hold it for want of its
 * reservation. No cap does that to a job. */
static int64_t last_moment(const job_record_t *job)
{
    const slurmctld_resv_t *reservation = job->resv_ptr;
    int64_t end = job_hard_deadline(job);
    if (reservation && !(reservation->flags & RESERVE_FLAG_FLEX) && reservation->end_time < end)
        end = reservation->end_time;
    return end == COAST_NEVER ? end : end - job_seconds(job) - GATE_MARGIN;
}

static bool is_ready(job_record_t *job, time_t now)
{
    const slurmctld_resv_t *reservation = job->resv_ptr;
    bool early =
        reservation && !(reservation->flags & RESERVE_FLAG_FLEX) && reservation->start_time > now;
    return job->part_ptr && !early && ready_to_start(job, false) &&
           (!compat_waits_for_limit(job) || ready_within_limits(job));
}

static void let_go(struct entry *entry, job_record_t *job)
{
    forecast_clear(&entry->forecast);
    if (!gate_is_closed(job))
        return;
    gate_open(job);
    stamp_jobs();
    queue_job_scheduler();
}

static void offer(const struct queue *queue, const struct reader *reader, const struct entry *entry,
                  job_record_t *job, struct shape *shape)
{
    struct scene *scene = reader->scene;
    /* What the planner cannot express counts as a job that may get any node of its partition. */
    struct shape anywhere = {0};
    if (!shape->usable)
        anywhere.place.set = scene_add_set(scene, scene_bits(scene, job->part_ptr->node_bitmap));
    struct coast_policy policy = coast_policy_default();
    bool slowed =
        coast_cap_may_slow(bars_of_job(queue->conf, job, &policy)) && !entry->charge.may_stay_fast;
    const struct coast_record record = {.eligible = job_eligible(job)};
    const struct request_terms terms = {.policy = &policy,
                                        .record = &record,
                                        .chooser = COAST_SLURM_CHOOSES,
                                        .max_limit = slowed ? bars_longest_limit(job, &policy)
                                                            : job_limit(job)};
    int first = scene->snapshot.job_count;
    request_add_tasks(reader, job, shape->usable ? shape : &anywhere, &terms);
    for (int i = first; i < scene->snapshot.job_count; i++) {
        scene->snapshot.jobs[i].deadline = COAST_NEVER;
        scene->snapshot.jobs[i].reservation = job->resv_ptr ? job->resv_ptr->resv_id : 0;
    }
    scene->fingerprint = coast_mix(scene->fingerprint, request_key(job, shapes_key(job)));
    scene->to_decide++;
}

void hard_visit(struct queue *queue, const struct reader *reader, struct entry *entry,
                job_record_t *job)
{
    struct scene *scene = reader->scene;
    time_t now = time(NULL);
    int64_t last = last_moment(job);
    if (last <= now || !gate_fits(job)) {
        let_go(entry, job);
        return;
    }
    bool ready = is_ready(job, now);
    if (!IS_JOB_PENDING(job))
        return;
    if (!ready || !entry->admitted)
        gate_close(job);
    entry->admitted &= ready;
    gate_renew();
    scene_rescan_by(scene, last < now + GATE_RENEWAL ? last : now + GATE_RENEWAL);
    if (job->details->begin_time > now)
        scene_rescan_by(scene, job->details->begin_time);
    if (!ready) {
        forecast_clear(&entry->forecast);
        forecast_erase(job);
        return;
    }
    forecast_publish(&entry->forecast, job);
    struct shape *shape = shapes_get(reader->shapes, scene, job, shapes_key(job));
    if (shape)
        offer(queue, reader, entry, job, shape);
    else
        scene_rescan_by(scene, now);
}

/* One gate would let all of an array's tasks through, so the first gets a record of its own. The
 * rest keep the id, and get a copy of the closed gate. */
static void split_off_task(job_record_t *job)
{
    gate_close(job);
    job_array_pre_sched(job);
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 11, 0)
    job_array_post_sched(job, true);
#else
    job_array_post_sched(job);
#endif
}

static bool has_many_tasks(const job_record_t *job)
{
    return job->array_recs && job->array_recs->task_id_bitmap && job->array_recs->task_cnt > 1;
}

static void admit(struct queue *queue, job_record_t *job)
{
    if (has_many_tasks(job)) {
        split_off_task(job);
        queue->cache->needs_save = true;
    }
    struct entry *entry = has_many_tasks(job) ? NULL : cache_visit(queue->cache, job);
    if (!entry)
        return;
    entry->admitted = entry->known = true;
    let_go(entry, job);
}

static void keep_out(struct entry *entry, job_record_t *job, enum coast_reason reason)
{
    entry->admitted = false;
    gate_close(job);
    forecast_clear(&entry->forecast);
    entry->forecast.reason = reason;
    forecast_publish(&entry->forecast, job);
}

void hard_apply(struct queue *queue, struct scene *scene, struct locks *locks)
{
    if (!queue->hard || !locks_resume(locks, LOCK_TO_TEND))
        return;
    uint32_t waits = 0; /* an array whose first waiting task has spoken for the rest */
    for (int i = 0; i < scene->plan.decision_count; i++) {
        const struct coast_decision *decision = &scene->plan.decisions[i];
        uint32_t id = scene_slurm_id(&scene->snapshot.jobs[i]);
        if (scene->snapshot.jobs[i].chooser != COAST_SLURM_CHOOSES || id == waits)
            continue;
        if (!locks_breathe(locks))
            return;
        job_record_t *job = find_job_record(id);
        struct entry *entry = job && IS_JOB_PENDING(job) ? cache_visit(queue->cache, job) : NULL;
        if (!entry || entry_is(entry, COAST_RECORD_WAITING))
            continue;
        if (decision->action != COAST_WAIT) {
            admit(queue, job);
        } else {
            keep_out(entry, job, decision->reason);
            waits = id;
        }
    }
    locks_release(locks);
}
