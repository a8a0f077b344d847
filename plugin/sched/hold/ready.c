#include "plugin/sched/hold/ready.h"

#include "plugin/sched/base/stamp.h"

static bool has_dependencies(const job_record_t *job)
{
    return job->details->depend_list && list_count(job->details->depend_list) > 0;
}

static bool is_cleaning_up(const job_record_t *job)
{
    return job->details->prolog_running || (job->step_list && list_count(job->step_list) > 0);
}

/* Slurm's schedulers set these, and clear them when the cause has gone. */
static bool partition_refuses(const job_record_t *job)
{
    switch (job->state_reason) {
    case WAIT_PART_CONFIG:
    case WAIT_PART_NODE_LIMIT:
    case WAIT_PART_TIME_LIMIT:
    case WAIT_PN_MEM_LIMIT:
    case WAIT_QOS_THRES:
        return !job->part_ptr_list;
    default:
        return false;
    }
}

static bool has_open_partition(const job_record_t *job)
{
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++)
        if (partitions.at[i]->state_up & PARTITION_SCHED)
            return true;
    return false;
}

static bool has_licences(job_record_t *job)
{
    if (!job->license_list || license_job_test(job, time(NULL), true) == SLURM_SUCCESS)
        return true;
    if (job->state_reason != WAIT_LICENSES)
        stamp_jobs();
    job->state_reason = WAIT_LICENSES;
    xfree(job->state_desc);
    return false;
}

bool ready_to_start(job_record_t *job, bool retest)
{
    if (!job->priority || is_cleaning_up(job))
        return false;
    bool independent = retest || !has_dependencies(job)
                           ? job_independent(job)
                           : !(job->bit_flags & JOB_DEPENDENT) && job->details->begin_time &&
                                 job->details->begin_time <= time(NULL);
    if (!independent || !has_open_partition(job) || !has_licences(job))
        return false;
    return !partition_refuses(job) || job_limits_check(&job, false) == WAIT_NO_REASON;
}

bool ready_within_limits(job_record_t *job)
{
    return !(accounting_enforce & ACCOUNTING_ENFORCE_LIMITS) ||
           (acct_policy_job_runnable_pre_select(job, false) &&
            (!job->tres_req_cnt ||
             acct_policy_job_runnable_post_select(job, job->tres_req_cnt, false)));
}

bool ready_is_attracted(job_record_t *job)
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
