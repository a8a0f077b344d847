#include "plugin/sched/act/start.h"

#include "plugin/sched/clock/run.h"
#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/hand_back.h"
#include "plugin/sched/limits/site_limits.h"
#include "plugin/sched/read/job.h"

enum {
    MAX_FAILURES = 6 /* a second or more apart */
};

static bool nodes_unchanged(const struct coast_conf *conf, const struct scene *scene,
                            const struct coast_decision *decision)
{
    for (int i = 0; i < decision->placement_count; i++) {
        int index = scene->plan.placements[decision->first_placement + i].node;
        const node_record_t *node = node_record_table_ptr[index];
        if (!node || !node->name ||
            coast_conf_model(conf, node->name) != scene->snapshot.nodes[index].model)
            return false;
    }
    return true;
}

/* Slurm may only take the planned nodes, as all others are excluded; NULL leaves it the choice.
 * When it starts an array's task it copies the record for the remaining ones, and the copy must not
 * keep that exclusion. */
static int allocate(job_record_t *job, bitstr_t *nodes)
{
    job_details_t *details = job->details;
    details->features_use = details->features;
    details->feature_list_use = details->feature_list;
    if (!nodes)
        return compat_select_nodes(job);
    uint32_t id = job->job_id;
    bitstr_t *excluded = details->exc_node_bitmap;
    details->exc_node_bitmap = bit_copy(nodes);
    bit_not(details->exc_node_bitmap);

    int status = compat_select_nodes(job);

    FREE_NULL_BITMAP(details->exc_node_bitmap);
    details->exc_node_bitmap = excluded;
    job_record_t *rest = job->job_id == id ? NULL : find_job_record(id);
    if (rest && rest->details) {
        FREE_NULL_BITMAP(rest->details->exc_node_bitmap);
        rest->details->exc_node_bitmap = excluded ? bit_copy(excluded) : NULL;
    }
    return status;
}

/* Tries the job's partitions that hold all the planned nodes. */
static int allocate_in_partition(job_record_t *job, bitstr_t *nodes, bool slurm_chooses)
{
    struct partitions partitions = job_partitions(job);
    part_record_t *first = job->part_ptr;
    for (int i = 0; i < partitions.count; i++) {
        job->part_ptr = partitions.at[i];
        if (job->part_ptr->node_bitmap && bit_super_set(nodes, job->part_ptr->node_bitmap) &&
            job_limits_check(&job, false) == WAIT_NO_REASON) {
            int status = allocate(job, slurm_chooses ? NULL : nodes);
            if (status != SLURM_SUCCESS)
                job->part_ptr = first;
            return status;
        }
    }
    job->part_ptr = first;
    return ESLURM_REQUESTED_PART_CONFIG_UNAVAILABLE;
}

/* The tests that Slurm's main scheduler makes before it selects nodes. */
static int clear_to_start(job_record_t *job, time_t now)
{
    if (!job_independent(job))
        return ESLURM_DEPENDENCY;
    if (!site_still_entitles(job))
        return ESLURM_INVALID_QOS;
    if (license_job_test(job, now, true) != SLURM_SUCCESS)
        return ESLURM_INVALID_LICENSES;
    return SLURM_SUCCESS;
}

static bool is_planned(const struct scene *scene, int index, const struct coast_usage *usage)
{
    const struct coast_decision *decision = &scene->plan.decisions[index];
    for (int i = 0; i < decision->placement_count; i++) {
        const struct coast_placement *at = &scene->plan.placements[decision->first_placement + i];
        if (at->node == usage->node)
            return coast_placed_usage(&scene->snapshot, &scene->snapshot.jobs[index], at)
                       .used.gpus == usage->used.gpus;
    }
    return false;
}

/* Slurm shares a job's GPUs out by itself. The next plan and this cycle's round go by what it did,
 * so a difference does no lasting harm. The job's usages are the scene's last. */
static void compare_gpus(const struct scene *scene, int index, int first_usage,
                         const job_record_t *job)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    if (!snapshot->jobs[index].total_gpus || snapshot->jobs[index].chooser != COAST_PLAN_CHOOSES)
        return;
    bool same = snapshot->usage_count - first_usage == scene->plan.decisions[index].placement_count;
    for (int i = first_usage; same && i < snapshot->usage_count; i++)
        same = is_planned(scene, index, &snapshot->usages[i]);
    debug("coast: Slurm spread the GPUs of JobId=%u %s", job->job_id,
          same ? "as planned" : "in other shares than planned");
}

/* The job joins the scene as a running one, so that the round at the cycle's end sets its clock. */
static void launch(struct control *control, struct scene *scene,
                   const struct coast_decision *decision, struct coast_record record,
                   job_record_t *job)
{
    record.state = COAST_RECORD_STARTED;
    record.submitted_limit_minutes = record.limit_minutes = job->time_limit;
    struct entry *entry = cache_visit(control->cache, job);
    if (entry) {
        entry->record = record;
        entry->request_key = 0;
        cache_store(entry, job);
        run_visit(control, scene, entry, job);
        entry->clock.needed_by = decision->needed_by;
    }
    /* As Slurm's main scheduler logs a start, for the tools that read its log. */
    sched_info("Allocate %pJ NodeList=%s #CPUs=%u Partition=%s", job, job->nodes, job->total_cpus,
               job->part_ptr->name);
    if (!IS_JOB_CONFIGURING(job))
        launch_job(job);
    last_job_update = time(NULL);
}

/* Slurm's own schedulers know about limits and licences, and keep a place for a job that waits for
 * them. Busy nodes are most likely a race with them, and worth another plan. */
static void refused(struct queue *queue, struct scene *scene, struct entry *entry,
                    job_record_t *job, int status)
{
    bool passing = status == ESLURM_NODES_BUSY || status == ESLURM_NODE_NOT_AVAIL ||
                   status == ESLURM_RESERVATION_BUSY || status == ESLURM_INVALID_TIME_LIMIT;
    debug("coast: Slurm did not start JobId=%u: %s", job->job_id, slurm_strerror(status));
    entry->request_key = 0; /* not again with this plan, for another task of its array */
    if (status == ESLURM_DEPENDENCY || (passing && ++entry->failures < MAX_FAILURES))
        return;
    if (job->priority) {
        job->state_reason = WAIT_NO_REASON;
        xfree(job->state_desc);
    }
    hand_back(queue, scene, entry, job,
              status == ESLURM_ACCOUNTING_POLICY  ? COAST_STOCK_LIMITS
              : status == ESLURM_INVALID_LICENSES ? COAST_STOCK_LICENCES
                                                  : COAST_STOCK_REFUSED);
}

static int try_start(const struct coast_conf *conf, const struct scene *scene, int index,
                     job_record_t *job)
{
    time_t now = time(NULL);
    int64_t deadline = job_hard_deadline(job);
    if (!nodes_unchanged(conf, scene, &scene->plan.decisions[index]))
        return ESLURM_NODE_NOT_AVAIL;
    if (deadline != COAST_NEVER && now + job_seconds(job) > deadline)
        return ESLURM_INVALID_TIME_LIMIT;
    int status = clear_to_start(job, now);
    if (status != SLURM_SUCCESS)
        return status;
    bitstr_t *nodes = scene_planned_nodes(scene, index);
    status = allocate_in_partition(job, nodes,
                                   scene->snapshot.jobs[index].chooser != COAST_PLAN_CHOOSES &&
                                       !scene->plan.decisions[index].pinned);
    FREE_NULL_BITMAP(nodes);
    return status;
}

bool start_job(struct queue *queue, struct control *control, struct scene *scene, int index,
               const struct waiter *waiter)
{
    job_record_t *job = waiter->job;
    struct entry *entry = waiter->entry;
    uint32_t id = job->job_id;
    gate_open(job);
    int status = try_start(queue->conf, scene, index, job);

    job_record_t *left = find_job_record(id);
    if (left && IS_JOB_PENDING(left))
        gate_close(left);
    if (status == SLURM_SUCCESS) {
        entry->failures = 0;
        int first_usage = scene->snapshot.usage_count;
        launch(control, scene, &scene->plan.decisions[index], entry->record, job);
        compare_gpus(scene, index, first_usage, job);
    } else if (left) {
        refused(queue, scene, entry, left, status);
    }
    return status == SLURM_SUCCESS;
}
