#include "plugin/sched/hold/admit.h"

#include "plugin/sched/hold/gate.h"
#include "plugin/sched/read/options.h"
#include "plugin/sched/read/site_rules.h"

#include <math.h>

/* Jobs that share cores would share a clock. */
static bool may_share_cores(const job_record_t *job, const part_record_t *partition)
{
    uint16_t depth = partition->max_share & ~SHARED_FORCE;
    return depth > 1 && ((partition->max_share & SHARED_FORCE) || job->details->share_res == 1);
}

/* Requests that the planner cannot express. */
static bool needs_stock_scheduling(const job_record_t *job)
{
    const job_details_t *details = job->details;
    return details->min_nodes == 0 || details->whole_node > WHOLE_NODE_REQUIRED ||
           details->expanding_jobid || job->reboot || job->burst_buffer ||
           (details->task_dist & SLURM_DIST_STATE_BASE) == SLURM_DIST_ARBITRARY ||
           (job->warn_flags & KILL_JOB_RESV) ||
           (job->mcs_label && site_rules()->separates_labels) || compat_job_is_exotic(job);
}

/* Requests whose meaning rests on Slurm's own choice of nodes. */
static bool asks_for_slurms_choice(const job_record_t *job)
{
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

bool admit_slurm_chooses_nodes(const job_record_t *job)
{
    const struct site_rules *rules = site_rules();
    struct partitions partitions = job_partitions(job);
    for (int i = 0; i < partitions.count; i++)
        if (partitions.at[i]->flags & PART_FLAG_LLN)
            return true;
    return asks_for_slurms_choice(job) || rules->spreads_load || rules->packs_blocks ||
           (rules->keeps_locality && job_most_nodes(job) > 1);
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a == COAST_UNSET || (b != COAST_UNSET && b < a) ? b : a;
}

void admit_tighten(struct coast_policy *policy, const struct coast_policy *other)
{
    policy->window = earlier(policy->window, other->window);
    policy->slack = earlier(policy->slack, other->slack);
    policy->finish_by = earlier(policy->finish_by, other->finish_by);
    policy->max_wait = earlier(policy->max_wait, other->max_wait);
    policy->over_max_time = earlier(policy->over_max_time, other->over_max_time);
    policy->max_slowdown = fmin(policy->max_slowdown, other->max_slowdown);
    policy->sensitivity = fmax(policy->sensitivity, other->sensitivity);
    policy->slurm_places |= other->slurm_places;
}

static bool is_plain_batch(const job_record_t *job)
{
    return job->batch_flag && !job->het_job_id && !job->fed_details && !job->details->crontab_entry;
}

/* Returns false unless coast.conf lists all the partitions. */
static bool read_policy(const struct coast_conf *conf, const struct partitions *partitions,
                        const struct job_options *options, struct coast_policy *policy)
{
    for (int i = 0; i < partitions->count; i++) {
        const struct coast_partition *listed = coast_conf_partition(conf, partitions->at[i]->name);
        if (!listed)
            return false;
        if (i == 0)
            *policy = listed->policy;
        admit_tighten(policy, &listed->policy);
    }
    if (options->sensitivity >= 0)
        policy->sensitivity = options->sensitivity;
    return partitions->count > 0;
}

bool admit_for_cap(const struct coast_conf *conf, const job_record_t *job)
{
    return conf && conf->cap_count > 0 && !job_own_deadline(job);
}

const char *admit(const struct coast_conf *conf, const job_record_t *job,
                  struct coast_policy *policy)
{
    if (!conf)
        return "disabled";
    if (!is_plain_batch(job))
        return "unsupported";
    struct partitions partitions = job_partitions(job);
    struct job_options options = job_options_read(job->spank_job_env, job->spank_job_env_size);
    if (!read_policy(conf, &partitions, &options, policy))
        return "unlisted_partition";
    if (options.off)
        return "opted_out";
    if (policy->slurm_places)
        return "slurm_places";
    /* Slurm's own schedulers give such a job what is left until its --deadline. */
    if (job_minutes(job) == 0 || (job_minutes(job) == INFINITE && job_own_deadline(job)))
        return "no_limit";
    /* The planner cannot see who else waits for a licence. */
    if (job->license_list && !admit_for_cap(conf, job))
        return "licences";
    if (!gate_fits(job) || partitions_need_stock(job, &partitions) || needs_stock_scheduling(job))
        return "unsupported";
    return admit_slurm_chooses_nodes(job) && !admit_for_cap(conf, job) ? "slurm_places" : NULL;
}

enum coast_why admit_clock(const struct coast_conf *conf, const job_record_t *job,
                           struct coast_policy *policy)
{
    struct partitions partitions = job_partitions(job);
    struct job_options options = job_options_read(job->spank_job_env, job->spank_job_env_size);
    if (!conf || !is_plain_batch(job) || !read_policy(conf, &partitions, &options, policy))
        return COAST_WHY_UNMANAGED;
    if (options.off)
        return COAST_WHY_OPTED_OUT;
    if (job_has_own_clock(job))
        return COAST_WHY_OWN_CLOCK;
    for (int i = 0; i < partitions.count; i++)
        if (may_share_cores(job, partitions.at[i]))
            return COAST_WHY_NO_MODEL;
    return COAST_WHY_EFFICIENT;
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
