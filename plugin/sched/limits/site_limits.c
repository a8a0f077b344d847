/* Limits on counts (jobs, nodes, TRES) do not depend on how long a job takes. Limits on one job's
 * time bound its slowing. Limits on a group's time are in budgets.h. */
#include "plugin/sched/limits/site_limits.h"

#include "plugin/sched/limits/groups.h"
#include "plugin/sched/link/stepmgr.h"
#include "plugin/sched/read/job.h"

/* A limit on one job's time, and whose it is. */
struct bound {
    uint32_t minutes;
    int tres; /* -1 for MaxWall and MaxTime */
    const slurmdb_assoc_rec_t *assoc;
    const slurmdb_qos_rec_t *qos;
    const part_record_t *partition;
};

static const struct bound UNBOUNDED = {.minutes = INFINITE, .tres = -1};

static void tighten(struct bound *bound, struct bound other)
{
    if (other.minutes < bound->minutes)
        *bound = other;
}

static void tighten_by_tres(struct bound *bound, const job_record_t *job,
                            const slurmdb_assoc_rec_t *assoc, const slurmdb_qos_rec_t *qos)
{
    const uint64_t *most = qos     ? qos->max_tres_mins_pj_ctld
                           : assoc ? assoc->max_tres_mins_ctld
                                   : NULL;
    const uint64_t *counts = IS_JOB_PENDING(job) ? job->tres_req_cnt : job->tres_alloc_cnt;
    for (int i = 0; most && counts && i < (int)slurmctld_tres_cnt; i++)
        if (most[i] != INFINITE64 && groups_counted(counts, i) > 0 &&
            most[i] / counts[i] < bound->minutes)
            *bound = (struct bound){(uint32_t)(most[i] / counts[i]), i, assoc, qos, NULL};
}

/* MaxTRESMins, for which Slurm ends a running job. */
static struct bound tres_bound(const job_record_t *job, const struct partitions *partitions)
{
    struct bound bound = UNBOUNDED;
    if (!groups_are_enforced())
        return bound;
    for (int i = 0; i < partitions->count; i++)
        tighten_by_tres(&bound, job, NULL, partitions->at[i]->qos_ptr);
    tighten_by_tres(&bound, job, NULL, job->qos_ptr);
    for (const slurmdb_assoc_rec_t *level = job->assoc_ptr; level;
         level = level->usage ? level->usage->parent_assoc_ptr : NULL)
        tighten_by_tres(&bound, job, level, NULL);
    return bound;
}

static struct bound wall_of(const slurmdb_qos_rec_t *qos)
{
    return qos ? (struct bound){qos->max_wall_pj, -1, .qos = qos} : UNBOUNDED;
}

/* The first that is set counts. */
static struct bound max_wall(const job_record_t *job, const part_record_t *partition)
{
    struct bound own = wall_of(job->qos_ptr), shared = wall_of(partition->qos_ptr);
    if (own.qos && own.minutes != INFINITE &&
        (shared.minutes == INFINITE || (own.qos->flags & QOS_FLAG_OVER_PART_QOS)))
        return own;
    if (shared.minutes != INFINITE || !job->assoc_ptr)
        return shared;
    return (struct bound){job->assoc_ptr->max_wall_pj, -1, .assoc = job->assoc_ptr};
}

/* MaxTime and MaxWall, which Slurm tests only before a start. */
static struct bound wall_bound(const job_record_t *job, const struct partitions *partitions)
{
    struct bound bound = UNBOUNDED;
    bool overrides = job->qos_ptr && (job->qos_ptr->flags & QOS_FLAG_PART_TIME_LIMIT);
    for (int i = 0; i < partitions->count; i++) {
        const part_record_t *partition = partitions->at[i];
        tighten(&bound, max_wall(job, partition));
        if (!overrides)
            tighten(&bound, (struct bound){partition->max_time, -1, .partition = partition});
    }
    return bound;
}

static void name_bound(struct coast_cause *cause, const struct bound *bound)
{
    if (bound->partition)
        coast_cause_set(cause, "MaxTime of partition %s", bound->partition->name);
    else if (bound->minutes != INFINITE)
        groups_name_limit(cause, bound->tres < 0 ? "MaxWall" : "MaxTRESMins", bound->tres,
                          bound->assoc, bound->qos);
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
    if (!governor_allowed())
        return (struct allowance){true, .cause = {"CpuFreqGovernors lacks Performance"}};
    if (stepmgr_is_awaited(job))
        return (struct allowance){
            true,
            .cause = {"enable_stepmgr, and its first node has yet to say that it credits steps"}};
    struct partitions partitions = job_partitions(job);
    groups_lock(READ_LOCK);
    struct bound wall = wall_bound(job, &partitions), tres = tres_bound(job, &partitions);
    int64_t longest = coast_longest_limit(policy, seconds(wall.minutes));
    /* A job may run OverTimeLimit past its limit, and MaxTRESMins counts that too. */
    int64_t by_tres =
        tres.minutes == INFINITE ? COAST_NEVER : seconds(tres.minutes) - job_overtime(job);
    struct allowance allowance = {.barred =
                                      job_minutes(job) == INFINITE && tres.minutes != INFINITE};
    name_bound(&allowance.cause, allowance.barred || by_tres < longest ? &tres : &wall);
    groups_unlock(READ_LOCK);
    longest = by_tres < longest ? by_tres : longest;
    /* Slurm turns minutes into seconds in 32 bits. */
    allowance.longest = longest < 0 ? 0 : longest < INT32_MAX ? longest : INT32_MAX;
    return allowance;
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
