/* The first step of a cycle: a walk over all jobs, in slices between which the locks are let go.
 * Jobs are found again by id after each pause, so the scene may mix moments a little apart. */
#include "plugin/sched/aging.h"
#include "plugin/sched/clock.h"
#include "plugin/sched/cycle.h"
#include "plugin/sched/lease.h"
#include "plugin/sched/nodes.h"
#include "plugin/sched/pending.h"
#include "plugin/sched/requeue.h"
#include "plugin/sched/running.h"

#include <stdlib.h>

/* The ids of all jobs. Those that have started come first, as --prefer looks at what is free. */
struct roll {
    uint32_t *ids;
    int size, started, pending;
    bool rescue;
    time_t now;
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
        lease_rescue(job, roll->now);
    return 0;
}

static uint32_t roll_id(const struct roll *roll, int index)
{
    return roll->ids[index < roll->started ? index : roll->size - 1 - (index - roll->started)];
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
    if (job->details && IS_JOB_FINISHED(job) && entry_is(entry, COAST_RECORD_WAITING))
        aging_end_cancelled(entry, job);
    if (IS_JOB_PENDING(job))
        requeue_restore_limit(entry, job);
    /* A requeued job is not leased until it has cleaned up: Slurm then sets its begin time. */
    if (IS_JOB_FINISHED(job) || IS_JOB_COMPLETING(job) || !job->details)
        finished_visit(cycle, entry, job);
    else if (!IS_JOB_PENDING(job))
        running_visit(cycle, entry, job);
    else if (!IS_JOB_REVOKED(job))
        pending_visit(cycle, entry, job);
}

static bool begin_scene(struct cycle *cycle, struct roll *roll)
{
    *roll = (struct roll){
        .size = list_count(job_list), .rescue = !cycle->rescued && cycle->conf, .now = time(NULL)};
    roll->ids = malloc(((size_t)roll->size + 1) * sizeof *roll->ids);
    cycle->scene = scene_create(cycle->conf, node_record_count, roll->now);
    if (!roll->ids || !cycle->scene)
        return false;
    list_for_each(job_list, enrol, roll);
    cycle->rescued = true;
    uint64_t layout = nodes_copy(cycle->scene, cycle->conf);
    shapes_begin(&cycle->shapes, layout, node_record_count, roll->size);
    cycle->scene->fingerprint = layout;
    cycle->reference =
        coast_power_reference(cycle->scene->snapshot.models, cycle->scene->snapshot.model_count);
    cycle->sentinel = 0;
    cycle->rescan_at = 0;
    return true;
}

/* Returns false with the locks already let go. */
static bool visit_all(struct cycle *cycle, const struct roll *roll)
{
    for (int i = 0; i < roll->started + roll->pending; i++) {
        if (!locks_breathe(&cycle->locks))
            return false;
        job_record_t *job = find_job_record(roll_id(roll, i));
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
    struct roll roll;
    bool begun = begin_scene(cycle, &roll);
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
