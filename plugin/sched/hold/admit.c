#include "plugin/sched/hold/admit.h"

#include "plugin/sched/read/options.h"

#include <math.h>

/* Jobs that share cores would share a clock. */
static bool may_share_cores(const job_record_t *job, const part_record_t *partition)
{
    uint16_t depth = partition->max_share & ~SHARED_FORCE;
    return depth > 1 && ((partition->max_share & SHARED_FORCE) || job->details->share_res == 1);
}

/* Requests whose meaning rests on Slurm's own choice of nodes. */
static bool needs_stock_selection(const job_record_t *job)
{
    const job_details_t *details = job->details;
    bool node_range =
        details->max_nodes > details->min_nodes && !(job->bit_flags & COMPAT_FEWEST_NODES);
    return node_range || details->min_nodes == 0 || details->contiguous || job->req_switch ||
           details->whole_node > WHOLE_NODE_REQUIRED || details->expanding_jobid || job->reboot ||
           (details->task_dist & SLURM_DIST_STATE_BASE) == SLURM_DIST_ARBITRARY ||
           (job->bit_flags & SPREAD_JOB) || job->resv_list || job->burst_buffer ||
           (job->resv_ptr &&
            (job->resv_ptr->flags & (RESERVE_FLAG_FLEX | RESERVE_FLAG_ANY_NODES))) ||
           compat_job_is_exotic(job);
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a == COAST_UNSET || (b != COAST_UNSET && b < a) ? b : a;
}

static void tighten(struct coast_policy *policy, const struct coast_policy *other)
{
    policy->window = earlier(policy->window, other->window);
    policy->slack = earlier(policy->slack, other->slack);
    policy->finish_by = earlier(policy->finish_by, other->finish_by);
    policy->max_slowdown = fmin(policy->max_slowdown, other->max_slowdown);
    policy->sensitivity = fmax(policy->sensitivity, other->sensitivity);
}

static const char *admit_partitions(const struct coast_conf *conf, const job_record_t *job,
                                    struct coast_policy *policy)
{
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++) {
        const part_record_t *partition = partitions.at[i];
        const struct coast_partition *listed = coast_conf_partition(conf, partition->name);
        if (!listed)
            return "unlisted_partition";
        if (may_share_cores(job, partition) || (partition->flags & PART_FLAG_EXCLUSIVE_USER) ||
            job_is_exclusive(job, partition) != job_is_exclusive(job, partitions.at[0]))
            return "unsupported";
        if (i == 0)
            *policy = listed->policy;
        tighten(policy, &listed->policy);
    }
    return partitions.count ? NULL : "unlisted_partition";
}

const char *admit(const struct coast_conf *conf, const job_record_t *job,
                  struct coast_policy *policy)
{
    if (!conf)
        return "disabled";
    if (!job->batch_flag || job->het_job_id || job->fed_details || job->details->crontab_entry)
        return "unsupported";
    const char *refusal = admit_partitions(conf, job, policy);
    if (refusal)
        return refusal;
    struct job_options options = job_options_read(job->spank_job_env, job->spank_job_env_size);
    if (options.off)
        return "opted_out";
    if (options.sensitivity >= 0)
        policy->sensitivity = options.sensitivity;
    if (job_minutes(job) == INFINITE || job_minutes(job) == 0)
        return "no_limit";
    return needs_stock_selection(job) ? "unsupported" : NULL;
}

bool admit_is_attracted(job_record_t *job)
{
    if (job->resv_name || get_magnetic_resv_count() == 0)
        return false;
    job_queue_req_t request = {.job_ptr = job,
                               .job_queue = list_create(xfree_ptr),
                               .part_ptr = job->part_ptr,
                               .prio = job->priority};
    job_resv_append_magnetic(&request);
    bool attracted = list_count(request.job_queue) > 0;
    FREE_NULL_LIST(request.job_queue);
    return attracted;
}

static bool is_held(const job_record_t *job)
{
    switch (job->state_reason) {
    case FAIL_ACCOUNT:
    case FAIL_QOS:
    case WAIT_DEP_INVALID:
    case WAIT_HELD:
    case WAIT_HELD_USER:
    case WAIT_MAX_REQUEUE:
    case WAIT_RESV_DELETED:
        return true;
    default:
        return job->priority == 0;
    }
}

static bool is_dependent(job_record_t *job, bool retest)
{
    if (!job->details->depend_list || list_count(job->details->depend_list) == 0)
        return false;
    return retest ? test_job_dependency(job, NULL) != NO_DEPEND : job->bit_flags & JOB_DEPENDENT;
}

static bool has_open_partition(const job_record_t *job)
{
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++)
        if (partitions.at[i]->state_up & PARTITION_SCHED)
            return true;
    return false;
}

/* The lease hides these two reasons from stock Slurm, so they are set here. */
static enum readiness pause_for(job_record_t *job, uint32_t reason)
{
    job->state_reason = reason;
    xfree(job->state_desc);
    return JOB_PAUSED;
}

enum readiness admit_readiness(job_record_t *job, time_t begin, time_t now, bool retest)
{
    if (is_held(job) || is_dependent(job, retest) || begin > now)
        return JOB_NOT_YET;
    if (job->resv_name && (!job->resv_ptr || job->resv_ptr->start_time > now))
        return pause_for(job, WAIT_RESERVATION);
    if (!has_open_partition(job))
        return pause_for(job, WAIT_PART_DOWN);
    bool cleaning = job->details->prolog_running || (job->step_list && list_count(job->step_list));
    return cleaning || !job_array_start_test(job) ? JOB_PAUSED : JOB_READY;
}

uint32_t admit_tasks(job_record_t *job, uint32_t *waves)
{
    const job_array_struct_t *array = job->array_recs;
    uint32_t tasks = array && array->task_id_bitmap && array->task_cnt ? array->task_cnt : 1;
    *waves = 1;
    if (!array || !array->max_run_tasks)
        return tasks;
    *waves = (tasks - 1) / array->max_run_tasks + 1;
    uint32_t room = array->max_run_tasks > array->tot_run_tasks
                        ? array->max_run_tasks - array->tot_run_tasks
                        : 0;
    return tasks < room ? tasks : room;
}
