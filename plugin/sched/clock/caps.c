#include "plugin/sched/clock/caps.h"

#include "plugin/sched/read/job.h"

static uint32_t least(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

/* Slurm kills a group's jobs when it has used up its minutes. Slowing uses them faster per unit of
 * work, and only billing minutes can be discounted to match. */
static bool rations_time(uint32_t group_wall, const uint64_t *group_minutes)
{
    for (uint32_t i = 0; group_minutes && i < (uint32_t)slurmctld_tres_cnt; i++)
        if (i != TRES_ARRAY_BILLING && i != TRES_ARRAY_ENERGY && group_minutes[i] != INFINITE64)
            return true;
    return group_wall != INFINITE;
}

/* What MaxTRESMins allows for the resources that the job requests. */
static uint32_t minutes_per_job(const job_record_t *job, const uint64_t *most)
{
    uint64_t minutes = INFINITE;
    for (uint32_t i = 0; most && job->tres_req_cnt && i < (uint32_t)slurmctld_tres_cnt; i++) {
        uint64_t count = job->tres_req_cnt[i];
        if (most[i] != INFINITE64 && count && count < NO_CONSUME_VAL64 && most[i] / count < minutes)
            minutes = most[i] / count;
    }
    return (uint32_t)minutes;
}

static uint32_t qos_allows(const job_record_t *job, const slurmdb_qos_rec_t *qos, bool enforced)
{
    if (!qos)
        return INFINITE;
    if (enforced && rations_time(qos->grp_wall, qos->grp_tres_mins_ctld))
        return 0;
    return least(qos->max_wall_pj, minutes_per_job(job, qos->max_tres_mins_pj_ctld));
}

static uint32_t association_allows(const job_record_t *job, bool enforced)
{
    const slurmdb_assoc_rec_t *own = job->assoc_ptr;
    if (!own)
        return INFINITE;
    for (const slurmdb_assoc_rec_t *level = own; enforced && level;
         level = level->usage ? level->usage->parent_assoc_ptr : NULL)
        if (rations_time(level->grp_wall, level->grp_tres_mins_ctld))
            return 0;
    return least(own->max_wall_pj, minutes_per_job(job, own->max_tres_mins_ctld));
}

/* A job that preempts by suspending would run under the suspended job's clock. */
static bool may_be_suspended(job_record_t *job)
{
    return slurm_preemption_enabled() && (slurm_job_preempt_mode(job) & PREEMPT_MODE_SUSPEND);
}

static bool governor_allowed(void)
{
    return (slurm_conf.cpu_freq_govs & CPU_FREQ_PERFORMANCE) == CPU_FREQ_PERFORMANCE;
}

uint32_t caps_longest_limit(job_record_t *job)
{
    uint32_t own = job_minutes(job);
    /* The planner cannot see who else waits for a licence. */
    if (!governor_allowed() || may_be_suspended(job) || job->license_list)
        return own;
    bool enforced = accounting_enforce & ACCOUNTING_ENFORCE_LIMITS;
    struct partitions partitions = job_partitions(job);
    assoc_mgr_lock_t locks = {.assoc = READ_LOCK, .qos = READ_LOCK, .tres = READ_LOCK};
    assoc_mgr_lock(&locks);
    uint32_t longest =
        least(qos_allows(job, job->qos_ptr, enforced), association_allows(job, enforced));
    bool overrides = job->qos_ptr && (job->qos_ptr->flags & QOS_FLAG_PART_TIME_LIMIT);
    for (int i = 0; i < partitions.count; i++) {
        longest = least(longest, qos_allows(job, partitions.at[i]->qos_ptr, enforced));
        if (!overrides)
            longest = least(longest, partitions.at[i]->max_time);
    }
    assoc_mgr_unlock(&locks);
    return longest > own ? longest : own;
}

bool caps_still_entitled(const job_record_t *job)
{
    if (assoc_mgr_validate_assoc_id(acct_db_conn, job->assoc_id, accounting_enforce) != 0)
        return false;
    if (!job->qos_id || job->limit_set.qos || !(accounting_enforce & ACCOUNTING_ENFORCE_QOS))
        return true;
    assoc_mgr_lock_t locks = {.assoc = READ_LOCK, .qos = READ_LOCK};
    assoc_mgr_lock(&locks);
    bitstr_t *valid =
        job->assoc_ptr && job->assoc_ptr->usage ? job->assoc_ptr->usage->valid_qos : NULL;
    bool entitled = valid && job->qos_id < bit_size(valid) && bit_test(valid, job->qos_id);
    assoc_mgr_unlock(&locks);
    return entitled;
}
