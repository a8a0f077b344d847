#include "plugin/sched/read/job.h"

#include "plugin/sched/read/gpus.h"
#include "plugin/sched/read/options.h"

#include <stdio.h>

static int add_partition(void *item, void *context)
{
    struct partitions *partitions = context;
    part_record_t *partition = item;
    int at = partitions->count++;
    for (; at > 0 && partitions->at[at - 1]->priority_tier < partition->priority_tier; at--)
        partitions->at[at] = partitions->at[at - 1];
    partitions->at[at] = partition;
    return 0;
}

struct partitions job_partitions(const job_record_t *job)
{
    struct partitions partitions = {0};
    if (job->part_ptr_list && IS_JOB_PENDING(job)) {
        if (list_count(job->part_ptr_list) <= MAX_JOB_PARTITIONS)
            list_for_each(job->part_ptr_list, add_partition, &partitions);
    } else if (job->part_ptr) {
        add_partition(job->part_ptr, &partitions);
    }
    return partitions;
}

uint32_t job_minutes(const job_record_t *job)
{
    if (job->time_limit != NO_VAL)
        return job->time_limit;
    if (!job->part_ptr)
        return INFINITE;
    return job->part_ptr->default_time != NO_VAL ? job->part_ptr->default_time
                                                 : job->part_ptr->max_time;
}

int64_t job_seconds(const job_record_t *job)
{
    return job_minutes(job) == INFINITE ? YEAR_SECONDS : (int64_t)job_minutes(job) * 60;
}

int64_t job_limit(const job_record_t *job)
{
    return job_minutes(job) == INFINITE ? COAST_NEVER : job_seconds(job);
}

int64_t job_overtime(const job_record_t *job)
{
    bool own = job->part_ptr && job->part_ptr->over_time_limit != NO_VAL16;
    uint16_t minutes = own ? job->part_ptr->over_time_limit : slurm_conf.over_time_limit;
    return minutes == INFINITE16 ? COAST_NEVER : (int64_t)minutes * 60;
}

time_t job_own_deadline(const job_record_t *job)
{
    return job->deadline == NO_VAL ? 0 : job->deadline;
}

int64_t job_hard_deadline(const job_record_t *job)
{
    int64_t deadline = job_own_deadline(job) ? job_own_deadline(job) : COAST_NEVER;
    if (job->resv_ptr && job->resv_ptr->end_time < deadline)
        deadline = job->resv_ptr->end_time;
    return deadline;
}

int64_t job_promise(const job_record_t *job, const struct coast_policy *policy, time_t eligible,
                    int64_t limit)
{
    int64_t deadline = job_hard_deadline(job);
    if (policy && limit != COAST_NEVER)
        deadline = coast_deadline(policy, eligible, limit, deadline == COAST_NEVER ? 0 : deadline);
    return deadline == COAST_NEVER ? 0 : deadline;
}

static bool selects_whole_nodes(void)
{
    return xstrstr(slurm_conf.select_type, "linear") != NULL;
}

bool job_is_exclusive(const job_record_t *job, const part_record_t *partition)
{
    /* Asking for no amount of memory takes all of a node's. */
    bool all_memory =
        compat_schedules_memory() && !job->details->pn_min_memory && !job->mem_per_tres;
    return job->details->whole_node == WHOLE_NODE_REQUIRED || partition->max_share == 0 ||
           all_memory || selects_whole_nodes();
}

uint32_t job_most_nodes(const job_record_t *job)
{
    const job_details_t *details = job->details;
    uint32_t tasks = details->num_tasks == NO_VAL ? 0 : details->num_tasks;
    uint32_t most = details->max_nodes ? details->max_nodes : tasks;
    /* Each node of such a job has at least one of its GPUs. */
    uint32_t gpus = (uint32_t)gpus_to_spread(job);
    if (gpus && (!most || gpus < most))
        most = gpus;
    if (job->part_ptr && most > job->part_ptr->max_nodes)
        most = job->part_ptr->max_nodes;
    if (most > (uint32_t)node_record_count)
        most = (uint32_t)node_record_count;
    return most > details->min_nodes ? most : details->min_nodes;
}

bool job_has_own_clock(const job_record_t *job)
{
    const job_details_t *details = job->details;
    return job_options_read(job->spank_job_env, job->spank_job_env_size).own_clock ||
           (details->cpu_freq_max && details->cpu_freq_max != NO_VAL) ||
           (details->cpu_freq_gov && details->cpu_freq_gov != NO_VAL);
}

/* Slurm takes jobs in a reservation first, then goes by partition tier, then by priority. */
struct standing job_standing(const job_record_t *job)
{
    struct partitions partitions = job_partitions(job);
    uint64_t tier = partitions.count ? partitions.at[0]->priority_tier : 0;
    uint64_t reserved = job->resv_name != NULL;
    return (struct standing){reserved << 48 | tier << 32 | job->priority,
                             job->array_job_id ? job->array_job_id : job->job_id};
}

struct coast_likeness job_likeness(const job_record_t *job, uint32_t minutes)
{
    char user[16];
    snprintf(user, sizeof user, "%u", job->user_id);
    int64_t limit = (int64_t)minutes * 60;
    return (struct coast_likeness){
        .user = job->user_id,
        .kind = coast_history_kind(user, job->name, limit, job->details->orig_min_cpus),
        .limit = minutes == INFINITE ? YEAR_SECONDS : limit};
}

uint32_t job_tasks(const job_record_t *job, uint32_t *waves)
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
