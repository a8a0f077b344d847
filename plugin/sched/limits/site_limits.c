/* Limits on counts (jobs, nodes, TRES) do not depend on how long a job takes. Limits on one job's
 * time bound its slowing. Limits on a group's time count every second of a slowed job, or of its
 * longer limit, and Slurm has no way to discount them, so a job under one is not slowed. */
#include "plugin/sched/limits/site_limits.h"

#include "plugin/sched/read/job.h"

/* In minutes. */
struct findings {
    bool shared_budget;
    uint32_t wall;      /* MaxTime and MaxWall, which Slurm tests only before a start */
    uint32_t tres_wall; /* by MaxTRESMins, for which Slurm ends a running job */
};

static uint32_t least(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static bool limits_any(const uint64_t *minutes)
{
    for (uint32_t i = 0; minutes && i < (uint32_t)slurmctld_tres_cnt; i++)
        if (minutes[i] != INFINITE64)
            return true;
    return false;
}

static uint32_t minutes_per_job(const job_record_t *job, const uint64_t *most)
{
    const uint64_t *counts = IS_JOB_PENDING(job) ? job->tres_req_cnt : job->tres_alloc_cnt;
    uint64_t minutes = INFINITE;
    for (uint32_t i = 0; most && counts && i < (uint32_t)slurmctld_tres_cnt; i++)
        if (most[i] != INFINITE64 && i != TRES_ARRAY_ENERGY && counts[i] &&
            counts[i] < NO_CONSUME_VAL64 && most[i] / counts[i] < minutes)
            minutes = most[i] / counts[i];
    return (uint32_t)minutes;
}

static void read_qos(struct findings *found, const job_record_t *job, const slurmdb_qos_rec_t *qos)
{
    if (!qos)
        return;
    found->shared_budget =
        found->shared_budget || qos->grp_wall != INFINITE || limits_any(qos->grp_tres_mins_ctld) ||
        limits_any(qos->grp_tres_run_mins_ctld) || limits_any(qos->max_tres_run_mins_pa_ctld) ||
        limits_any(qos->max_tres_run_mins_pu_ctld);
    found->tres_wall = least(found->tres_wall, minutes_per_job(job, qos->max_tres_mins_pj_ctld));
}

static void read_associations(struct findings *found, const job_record_t *job)
{
    for (const slurmdb_assoc_rec_t *level = job->assoc_ptr; level;
         level = level->usage ? level->usage->parent_assoc_ptr : NULL) {
        found->shared_budget = found->shared_budget || level->grp_wall != INFINITE ||
                               limits_any(level->grp_tres_mins_ctld) ||
                               limits_any(level->grp_tres_run_mins_ctld);
        found->tres_wall = least(found->tres_wall, minutes_per_job(job, level->max_tres_mins_ctld));
    }
}

/* The first that is set counts. */
static uint32_t max_wall(const job_record_t *job, const part_record_t *partition)
{
    uint32_t own = job->qos_ptr ? job->qos_ptr->max_wall_pj : INFINITE;
    uint32_t shared = partition->qos_ptr ? partition->qos_ptr->max_wall_pj : INFINITE;
    if (own != INFINITE && (shared == INFINITE || (job->qos_ptr->flags & QOS_FLAG_OVER_PART_QOS)))
        return own;
    if (shared != INFINITE)
        return shared;
    return job->assoc_ptr ? job->assoc_ptr->max_wall_pj : INFINITE;
}

static struct findings read_limits(const job_record_t *job)
{
    struct findings found = {.wall = INFINITE, .tres_wall = INFINITE};
    struct partitions partitions = job_partitions(job);
    bool enforced = accounting_enforce & ACCOUNTING_ENFORCE_LIMITS;
    assoc_mgr_lock_t locks = {.assoc = READ_LOCK, .qos = READ_LOCK, .tres = READ_LOCK};
    assoc_mgr_lock(&locks);
    bool overrides = job->qos_ptr && (job->qos_ptr->flags & QOS_FLAG_PART_TIME_LIMIT);
    for (int i = 0; i < partitions.count; i++) {
        found.wall = least(found.wall, max_wall(job, partitions.at[i]));
        found.wall = least(found.wall, overrides ? INFINITE : partitions.at[i]->max_time);
        if (enforced)
            read_qos(&found, job, partitions.at[i]->qos_ptr);
    }
    if (enforced) {
        read_qos(&found, job, job->qos_ptr);
        read_associations(&found, job);
    }
    assoc_mgr_unlock(&locks);
    return found;
}

/* A job that preempts by suspending would run under the suspended job's clock. */
static bool may_be_suspended(job_record_t *job)
{
    return slurm_preemption_enabled() && (slurm_job_preempt_mode(job) & PREEMPT_MODE_SUSPEND);
}

/* The controller cannot then see the steps, to credit their own limits. */
static bool manages_own_steps(const job_record_t *job)
{
#ifdef STEPMGR_ENABLED
    return job->bit_flags & STEPMGR_ENABLED;
#else
    (void)job;
    return false;
#endif
}

static bool governor_allowed(void)
{
    return (slurm_conf.cpu_freq_govs & CPU_FREQ_PERFORMANCE) == CPU_FREQ_PERFORMANCE;
}

static int64_t seconds(uint32_t minutes)
{
    return minutes == INFINITE ? COAST_NEVER : (int64_t)minutes * 60;
}

struct allowance site_allowance(job_record_t *job, const struct coast_policy *policy)
{
    /* Nothing here knows who else waits for a licence. */
    if (!governor_allowed() || job->license_list || manages_own_steps(job) || may_be_suspended(job))
        return (struct allowance){.barred = true};
    struct findings found = read_limits(job);
    int64_t longest = coast_longest_limit(policy, seconds(found.wall));
    if (seconds(found.tres_wall) < longest)
        longest = seconds(found.tres_wall);
    if (found.shared_budget || (job_minutes(job) == INFINITE && found.tres_wall != INFINITE))
        return (struct allowance){.barred = true};
    /* Slurm turns minutes into seconds in 32 bits. */
    return (struct allowance){.longest = longest < INT32_MAX ? longest : INT32_MAX};
}

bool site_still_entitles(const job_record_t *job)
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
