/* The first step of a cycle: a walk over all jobs, in slices between which the locks are let go.
 * Jobs are found again by id after each pause, so the scene may mix moments a little apart. */
#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/clock/ending.h"
#include "plugin/sched/clock/run.h"
#include "plugin/sched/cycle.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/pending.h"
#include "plugin/sched/limits/charge.h"
#include "plugin/sched/read/demand.h"
#include "plugin/sched/read/nodes.h"
#include "plugin/sched/read/prefetch.h"
#include "plugin/sched/timers/export.h"
#include "plugin/sched/timers/requeue.h"

#include <stdlib.h>

/* The ids of all jobs. Those that have started come first, as --prefer looks at what is free. */
struct job_ids {
    uint32_t *ids;
    int size, started, pending;
    bool restore_gates, hard;
};

static int list_job(void *item, void *context)
{
    job_record_t *job = item;
    struct job_ids *jobs = context;
    if (jobs->started + jobs->pending == jobs->size)
        return -1;
    if (IS_JOB_PENDING(job))
        jobs->ids[jobs->size - ++jobs->pending] = job->job_id;
    else
        jobs->ids[jobs->started++] = job->job_id;
    if (jobs->restore_gates)
        gate_restore(job, jobs->hard);
    return 0;
}

/* list_job fills in the pending jobs from the far end. */
static void put_in_order(struct job_ids *jobs)
{
    for (int low = jobs->started, high = jobs->size - 1; low < high; low++, high--) {
        uint32_t id = jobs->ids[low];
        jobs->ids[low] = jobs->ids[high];
        jobs->ids[high] = id;
    }
}

static void visit_pending(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    const struct reader reader = {cycle->scene, &cycle->shapes, &cycle->learning};
    const struct coast_conf *conf = cycle->control.conf;
    bool requeued = requeue_forget_run(entry, job);
    limits_visit(&cycle->limits, cycle->scene, entry, job);
    pending_visit(&cycle->queue, &reader, entry, job, requeued);
    if (!IS_JOB_PENDING(job))
        return;
    demand_visit(&reader, conf, entry, job, gate_is_closed(job));
    if (conf && conf->mode == COAST_MODE_ON)
        export_pending(conf, job);
}

static void visit_running(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    run_visit(&cycle->control, cycle->scene, entry, job);
    limits_visit(&cycle->limits, cycle->scene, entry, job);
}

static void visit(struct cycle *cycle, job_record_t *job)
{
    struct entry *entry = cache_visit(&cycle->cache, job);
    if (!entry) {
        cycle->scene->failed = true;
        return;
    }
    if (IS_JOB_COMPLETING(job)) {
        nodes_add_completing(cycle->scene, job);
        ending_visit(&cycle->control, entry, job);
    }
    refunds_note_end(&cycle->limits.refunds, entry, job, cycle->scene->snapshot.now);
    /* A requeued job is not held until it has cleaned up: Slurm then sets its begin time. */
    bool ended = IS_JOB_FINISHED(job) || IS_JOB_COMPLETING(job) || !job->details;
    if (ended) {
        charge_end(cycle->scene, cycle->control.conf, entry, job);
        run_ended(&cycle->learning, entry, job);
    }
    if (IS_JOB_PENDING(job))
        requeue_restore_limit(entry, job);
    if (!ended && !IS_JOB_PENDING(job))
        visit_running(cycle, entry, job);
    else if (!ended && !IS_JOB_REVOKED(job))
        visit_pending(cycle, entry, job);
    if (!IS_JOB_PENDING(job))
        pending_left(entry, job);
}

static bool list_jobs(struct cycle *cycle, struct job_ids *jobs)
{
    *jobs = (struct job_ids){.size = list_count(job_list),
                             .restore_gates = !cycle->gates_restored && cycle->queue.conf,
                             .hard = cycle->queue.hard};
    jobs->ids = calloc((size_t)jobs->size + 1, sizeof *jobs->ids);
    if (!jobs->ids)
        return false;
    list_for_each(job_list, list_job, jobs);
    put_in_order(jobs);
    cycle->gates_restored = true;
    return true;
}

static void copy_cluster(struct cycle *cycle, const struct coast_conf *conf)
{
    uint64_t layout = nodes_copy(cycle->scene, conf);
    if (cycle->control.conf)
        nodes_copy_caps(cycle->scene, cycle->control.conf);
    limits_begin(&cycle->limits, cycle->scene, cycle->control.conf);
    meters_copy(&cycle->control.meters);
    cycle->scene->resv_update = last_resv_update;
    shapes_begin(&cycle->shapes, layout, node_record_count, list_count(job_list));
    cycle->scene->fingerprint = coast_mix(layout, cycle->control.meters.verdicts);
    cycle->queue.jobs_waiting = false;
    cycle->queue.sentinel = 0;
}

/* Returns false with the locks already let go. */
static bool visit_all(struct cycle *cycle, const struct coast_conf *conf,
                      const struct job_ids *jobs)
{
    int count = jobs->started + jobs->pending;
    if (!locks_breathe(&cycle->locks))
        return false;
    copy_cluster(cycle, conf);
    for (int i = 0; i < count; i++) {
        if (!locks_breathe(&cycle->locks))
            return false;
        if (i % PREFETCH_JOBS == 0)
            prefetch_jobs(&cycle->cache, jobs->ids + i, count - i);
        job_record_t *job = find_job_record(jobs->ids[i]);
        if (job)
            visit(cycle, job);
    }
    return true;
}

bool cycle_scan(struct cycle *cycle, const struct coast_conf *conf)
{
    scene_destroy(cycle->scene);
    cycle->scene = NULL;
    if (!locks_take(&cycle->locks, LOCK_TO_TEND))
        return false;
    cycle->queue.scan_start = monotonic_now();
    cycle->scene = scene_create(conf, node_record_count, time(NULL));
    struct job_ids jobs = {0};
    bool begun = cycle->scene && list_jobs(cycle, &jobs);
    bool whole = begun && visit_all(cycle, conf, &jobs);
    if (whole || !begun)
        locks_release(&cycle->locks);
    free(jobs.ids);
    if (!whole || !limits_review(&cycle->limits, cycle->scene, &cycle->locks)) {
        scene_destroy(cycle->scene);
        cycle->scene = NULL;
        return false;
    }
    cache_sweep(&cycle->cache);
    return true;
}
