/* The first step of a cycle: a walk over all jobs, in slices between which the locks are let go.
 * Jobs are found again by id after each pause, so the scene may mix moments a little apart. */
#include "plugin/sched/clock/demand.h"
#include "plugin/sched/clock/export.h"
#include "plugin/sched/clock/requeue.h"
#include "plugin/sched/cycle.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/pending.h"
#include "plugin/sched/monotonic.h"
#include "plugin/sched/read/nodes.h"
#include "plugin/sched/read/prefetch.h"
#include "plugin/sched/read/running.h"

#include <stdlib.h>

/* The ids of all jobs. Those that have started come first, as --prefer looks at what is free. */
struct roll {
    uint32_t *ids;
    int size, started, pending;
    bool rescue;
};

static int enrol(void *item, void *context)
{
    job_record_t *job = item;
    struct roll *roll = context;
    if (roll->started + roll->pending == roll->size)
        return -1;
    if (IS_JOB_PENDING(job))
        roll->ids[roll->size - ++roll->pending] = job->job_id;
    else
        roll->ids[roll->started++] = job->job_id;
    if (roll->rescue)
        gate_restore(job);
    return 0;
}

/* enrol fills in the pending jobs from the far end. */
static void put_in_order(struct roll *roll)
{
    for (int low = roll->started, high = roll->size - 1; low < high; low++, high--) {
        uint32_t id = roll->ids[low];
        roll->ids[low] = roll->ids[high];
        roll->ids[high] = id;
    }
}

static void visit_pending(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    pending_visit(cycle, entry, job);
    if (!IS_JOB_PENDING(job))
        return;
    demand_visit(cycle, entry, job);
    if (cycle->control.mode == COAST_MODE_ON)
        export_pending(cycle->control.conf, job);
}

static void visit(struct cycle *cycle, job_record_t *job)
{
    struct entry *entry = ledger_visit(&cycle->ledger, job);
    if (!entry) {
        cycle->scene->failed = true;
        return;
    }
    if (IS_JOB_COMPLETING(job))
        nodes_add_completing(cycle->scene, job);
    if (IS_JOB_PENDING(job))
        requeue_restore_limit(entry, job);
    /* A requeued job is not held until it has cleaned up: Slurm then sets its begin time. */
    if (IS_JOB_FINISHED(job) || IS_JOB_COMPLETING(job) || !job->details)
        finished_visit(cycle, entry, job);
    else if (!IS_JOB_PENDING(job))
        running_visit(cycle, entry, job);
    else if (!IS_JOB_REVOKED(job))
        visit_pending(cycle, entry, job);
    if (!IS_JOB_PENDING(job))
        pending_left(cycle, entry, job);
}

static bool call_roll(struct cycle *cycle, struct roll *roll)
{
    *roll = (struct roll){.size = list_count(job_list), .rescue = !cycle->rescued && cycle->conf};
    roll->ids = calloc((size_t)roll->size + 1, sizeof *roll->ids);
    if (!roll->ids)
        return false;
    list_for_each(job_list, enrol, roll);
    put_in_order(roll);
    cycle->rescued = true;
    return true;
}

static void copy_caps(struct scene *scene, const struct control *control)
{
    if (control->mode == COAST_MODE_OFF || !control->conf->cap_count)
        return;
    const char **names = calloc((size_t)node_record_count + 1, sizeof *names);
    for (int i = 0; names && i < node_record_count; i++)
        names[i] = node_record_table_ptr[i] ? node_record_table_ptr[i]->name : NULL;
    scene->view.caps = names ? coast_conf_caps(control->conf, names, node_record_count) : NULL;
    scene->view.cap_count = scene->view.caps ? control->conf->cap_count : 0;
    scene->failed |= !scene->view.caps;
    scene->snapshot.keep_queue = true;
    free(names);
}

static void copy_cluster(struct cycle *cycle)
{
    uint64_t layout = nodes_copy(cycle->scene, cycle->control.conf);
    copy_caps(cycle->scene, &cycle->control);
    meters_copy(&cycle->control.meters);
    cycle->scene->resv_update = last_resv_update;
    shapes_begin(&cycle->shapes, layout, node_record_count, list_count(job_list));
    cycle->scene->fingerprint = layout;
    cycle->reference =
        coast_power_reference(cycle->scene->snapshot.models, cycle->scene->snapshot.model_count);
    cycle->jobs_waiting = false;
    cycle->sentinel = 0;
    cycle->rescan_at = 0;
}

/* Returns false with the locks already let go. */
static bool visit_all(struct cycle *cycle, const struct roll *roll)
{
    int count = roll->started + roll->pending;
    if (!locks_breathe(&cycle->locks))
        return false;
    copy_cluster(cycle);
    for (int i = 0; i < count; i++) {
        if (!locks_breathe(&cycle->locks))
            return false;
        if (i % PREFETCH_JOBS == 0)
            prefetch_jobs(&cycle->ledger, roll->ids + i, count - i);
        job_record_t *job = find_job_record(roll->ids[i]);
        if (job)
            visit(cycle, job);
    }
    return true;
}

bool cycle_scan(struct cycle *cycle)
{
    scene_destroy(cycle->scene);
    cycle->scene = NULL;
    if (!locks_take(&cycle->locks, LOCK_TO_TEND))
        return false;
    cycle->scan_start = clock_now();
    cycle->scene = scene_create(cycle->control.conf, node_record_count, time(NULL));
    struct roll roll = {0};
    bool begun = cycle->scene && call_roll(cycle, &roll);
    bool whole = begun && visit_all(cycle, &roll);
    if (whole || !begun)
        locks_release(&cycle->locks);
    free(roll.ids);
    if (!whole) {
        scene_destroy(cycle->scene);
        cycle->scene = NULL;
        return false;
    }
    ledger_sweep(&cycle->ledger);
    return true;
}
