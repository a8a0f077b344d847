#include "plugin/sched/read/facts.h"

#include "plugin/sched/read/options.h"
#include "plugin/sched/read/site_rules.h"

#include <math.h>

static bool may_share_cores(const job_record_t *job, const part_record_t *partition)
{
    uint16_t depth = partition->max_share & ~SHARED_FORCE;
    return depth > 1 && ((partition->max_share & SHARED_FORCE) || job->details->share_res == 1);
}

/* Requests that the planner cannot express. A job that names a reservation cannot be gated. */
static bool needs_stock_scheduling(const job_record_t *job)
{
    const job_details_t *details = job->details;
    return job->resv_name || job_minutes(job) == 0 || details->min_nodes == 0 ||
           details->whole_node > WHOLE_NODE_REQUIRED || details->expanding_jobid || job->reboot ||
           job->burst_buffer ||
           (details->task_dist & SLURM_DIST_STATE_BASE) == SLURM_DIST_ARBITRARY ||
           (job->warn_flags & KILL_JOB_RESV) ||
           (job->mcs_label && site_rules()->separates_labels) || compat_job_is_exotic(job);
}

/* Requests whose meaning rests on Slurm's own choice of nodes. */
static bool asks_for_slurms_choice(const job_record_t *job, const struct partitions *partitions)
{
    for (int i = 0; i < partitions->count; i++)
        if (partitions->at[i]->flags & PART_FLAG_LLN)
            return true;
    const job_details_t *details = job->details;
    bool node_range =
        details->max_nodes > details->min_nodes && !(job->bit_flags & COMPAT_FEWEST_NODES);
    return node_range || details->contiguous || job->req_switch || (job->bit_flags & SPREAD_JOB);
}

static bool partitions_need_stock(const job_record_t *job, const struct partitions *partitions)
{
    for (int i = 0; i < partitions->count; i++) {
        const part_record_t *partition = partitions->at[i];
        if (may_share_cores(job, partition) || (partition->flags & PART_FLAG_EXCLUSIVE_USER) ||
            compat_partition_is_exotic(partition) ||
            job_is_exclusive(job, partition) != job_is_exclusive(job, partitions->at[0]))
            return true;
    }
    return false;
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a == COAST_UNSET || (b != COAST_UNSET && b < a) ? b : a;
}

void facts_tighten(struct coast_policy *policy, const struct coast_policy *other)
{
    policy->window = earlier(policy->window, other->window);
    policy->slack = earlier(policy->slack, other->slack);
    policy->finish_by = earlier(policy->finish_by, other->finish_by);
    policy->max_wait = earlier(policy->max_wait, other->max_wait);
    policy->over_max_time = earlier(policy->over_max_time, other->over_max_time);
    policy->max_slowdown = fmin(policy->max_slowdown, other->max_slowdown);
    if (policy->tolerance < 0 || (other->tolerance >= 0 && other->tolerance < policy->tolerance))
        policy->tolerance = other->tolerance;
    policy->sensitivity = fmax(policy->sensitivity, other->sensitivity);
    policy->slurm_places |= other->slurm_places;
}

bool facts_is_plain_batch(const job_record_t *job)
{
    return job->batch_flag && !job->het_job_id && !job->fed_details && !job->details->crontab_entry;
}

bool facts_may_share_cores(const job_record_t *job)
{
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++)
        if (may_share_cores(job, partitions.at[i]))
            return true;
    return false;
}

bool facts_policy(const struct coast_conf *conf, const job_record_t *job,
                  struct coast_policy *policy)
{
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++) {
        const struct coast_partition *listed = coast_conf_partition(conf, partitions.at[i]->name);
        if (!listed)
            return false;
        if (i == 0)
            *policy = listed->policy;
        facts_tighten(policy, &listed->policy);
    }
    return partitions.count > 0;
}

struct coast_site_facts facts_of_site(const struct coast_conf *conf)
{
    struct coast_site_facts site = site_rules()->placement;
    site.capped = conf->cap_count > 0;
    return site;
}

struct coast_job_facts facts_of_job(const job_record_t *job, const struct coast_policy *policy)
{
    struct partitions partitions = job_partitions(job);
    return (struct coast_job_facts){
        .policy = policy,
        .not_plain_batch = !facts_is_plain_batch(job),
        .opted_out = job_options_read(job->spank_job_env, job->spank_job_env_size).off,
        .no_limit = job_minutes(job) == INFINITE,
        .own_deadline = job_own_deadline(job) != 0,
        .licences = job->license_list != NULL,
        .inexpressible = partitions_need_stock(job, &partitions) || needs_stock_scheduling(job),
        .slurm_chooses = asks_for_slurms_choice(job, &partitions),
        .several_nodes = job_most_nodes(job) > 1};
}
