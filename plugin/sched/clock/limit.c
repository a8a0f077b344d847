#include "plugin/sched/clock/limit.h"

#include "plugin/sched/hold/comment.h"
#include "plugin/sched/read/job.h"

#include <stdlib.h>
#include <string.h>

#define GIVEN_LIMIT "SPANK_COAST_GIVEN_LIMIT="

enum {
    /* Messages waiting for slurmdbd. Slurm begins to drop some at 10,000. */
    ACCOUNTING_BACKLOG = 2000
};

static bool is_finite(uint32_t minutes)
{
    return minutes != INFINITE && minutes != NO_VAL;
}

uint32_t limit_granted(const struct coast_record *record)
{
    bool raised = record->state != COAST_RECORD_OBSERVED && is_finite(record->limit_minutes) &&
                  record->limit_minutes > record->submitted_limit_minutes;
    return raised ? record->limit_minutes - record->submitted_limit_minutes : 0;
}

uint32_t limit_at_full_speed(const struct coast_record *record, uint32_t minutes)
{
    uint32_t granted = limit_granted(record);
    if (!granted || !is_finite(minutes))
        return minutes;
    uint64_t full = minutes > granted ? minutes - granted : 0;
    if (limit_is_stretched(record))
        full = (uint64_t)minutes * record->submitted_limit_minutes / record->limit_minutes;
    return full ? (uint32_t)full : 1;
}

bool limit_follow(struct coast_record *record, const job_record_t *job)
{
    uint32_t minutes = job_minutes(job);
    if (minutes == record->submitted_limit_minutes + limit_granted(record))
        return false;
    uint32_t full = limit_at_full_speed(record, minutes);
    record->submitted_limit_minutes = full < minutes ? full : minutes;
    record->limit_minutes = minutes;
    return true;
}

#if SLURM_VERSION_NUMBER < SLURM_VERSION_NUM(23, 2, 0)
static void add_run_seconds(uint64_t *counters, const job_record_t *job, double seconds)
{
    for (int i = 0; counters && i < (int)slurmctld_tres_cnt; i++) {
        if (i == TRES_ARRAY_ENERGY || job->tres_alloc_cnt[i] == NO_CONSUME_VAL64)
            continue;
        int64_t change = (int64_t)(seconds * (double)job->tres_alloc_cnt[i]);
        counters[i] = change < 0 && (uint64_t)-change > counters[i] ? 0 : counters[i] + change;
    }
}

/* This release books a longer limit without the QOS's UsageFactor, and gives it back with it. */
static void apply_usage_factor(const job_record_t *job, uint32_t minutes)
{
    if (!(accounting_enforce & ACCOUNTING_ENFORCE_LIMITS) || !IS_JOB_RUNNING(job) ||
        !job->tres_alloc_cnt)
        return;
    assoc_mgr_lock_t locks = {.assoc = WRITE_LOCK, .qos = WRITE_LOCK, .tres = READ_LOCK};
    assoc_mgr_lock(&locks);
    const slurmdb_qos_rec_t *qos = job->qos_ptr;
    if (qos && qos->usage_factor >= 0 && job->assoc_ptr) {
        double seconds = (qos->usage_factor - 1) * 60 * minutes;
        add_run_seconds(qos->usage->grp_used_tres_run_secs, job, seconds);
        if (job->part_ptr && job->part_ptr->qos_ptr && job->part_ptr->qos_ptr != qos)
            add_run_seconds(job->part_ptr->qos_ptr->usage->grp_used_tres_run_secs, job, seconds);
        for (const slurmdb_assoc_rec_t *level = job->assoc_ptr; level;
             level = level->usage->parent_assoc_ptr)
            add_run_seconds(level->usage->grp_used_tres_run_secs, job, seconds);
    }
    assoc_mgr_unlock(&locks);
}
#else
#define apply_usage_factor(job, minutes) ((void)0)
#endif

void limit_raise(struct entry *entry, job_record_t *job)
{
    uint32_t minutes = entry->record.limit_minutes;
    if (!is_finite(job->time_limit) || !is_finite(minutes) || minutes <= job->time_limit)
        return;
    uint32_t more = minutes - job->time_limit;
    acct_policy_alter_job(job, minutes);
    apply_usage_factor(job, more);
    job->time_limit = minutes;
    if (!job->preempt_time)
        job->end_time_exp = job->end_time += (time_t)more * 60;
    entry->clock.unaccounted = true;
    limit_account(entry, job);
}

void limit_account(struct entry *entry, job_record_t *job)
{
    int backlog = 0;
    if (slurm_with_slurmdbd()) {
        acct_storage_g_get_data(acct_db_conn, ACCT_STORAGE_INFO_AGENT_COUNT, &backlog);
        /* Slurm is sending the job's start, with the limit that it had. */
        if (job->db_index == NO_VAL64 || backlog > ACCOUNTING_BACKLOG)
            return;
        compat_update_accounting(job);
    }
    entry->clock.unaccounted = false;
}

/* Only fair-share reads this. The billing TRES, which limits count, was fixed at the job's start.
 */
void limit_discount(job_record_t *job, double slowdown)
{
    job->billable_tres = (double)NO_VAL;
    double full = calc_job_billable_tres(job, job->start_time, false);
    if (slowdown > 1)
        job->billable_tres = full / slowdown;
}

/* Slurm applies one request to each task of an array, so the limit as it was given is kept in a
 * part of the request that an update ignores. */
static uint32_t given_limit(job_desc_msg_t *request, bool keep)
{
    for (uint32_t i = 0; request->spank_job_env && i < request->spank_job_env_size; i++)
        if (xstrncmp(request->spank_job_env[i], GIVEN_LIMIT, strlen(GIVEN_LIMIT)) == 0)
            return (uint32_t)strtoul(request->spank_job_env[i] + strlen(GIVEN_LIMIT), NULL, 10);
    if (keep) {
        xrecalloc(request->spank_job_env, request->spank_job_env_size + 2, sizeof(char *));
        request->spank_job_env[request->spank_job_env_size++] =
            xstrdup_printf(GIVEN_LIMIT "%u", request->time_limit);
    }
    return request->time_limit;
}

void limit_translate(job_desc_msg_t *request, job_record_t *job)
{
    if (!is_finite(request->time_limit))
        return;
    struct coast_record record = {0};
    coast_record_read(*comment_home(job), &record);
    uint32_t granted = limit_granted(&record);
    uint64_t minutes = request->time_limit = given_limit(request, granted > 0);
    if (!granted || !is_finite(request->time_limit))
        return;
    uint64_t submitted = record.submitted_limit_minutes;
    if (limit_is_stretched(&record) && submitted)
        minutes = (minutes * record.limit_minutes + submitted - 1) / submitted;
    else
        minutes += granted;
    if (minutes < NO_VAL)
        request->time_limit = (uint32_t)minutes;
}
