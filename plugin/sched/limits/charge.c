#include "plugin/sched/limits/charge.h"

#include "plugin/sched/base/comment.h"

#include <string.h>

enum {
    /* Messages waiting for slurmdbd. Slurm begins to drop some at 10,000. */
    ACCOUNTING_BACKLOG = 2000,
    RETRY_SECONDS = 2,
};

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

void charge_book_limit(job_record_t *job, uint32_t minutes)
{
    acct_policy_alter_job(job, minutes);
    apply_usage_factor(job, minutes - job->time_limit);
}

void charge_report_limit(struct entry *entry, job_record_t *job)
{
    int backlog = 0;
    entry->charge.unreported = true;
    if (slurm_with_slurmdbd()) {
        acct_storage_g_get_data(acct_db_conn, ACCT_STORAGE_INFO_AGENT_COUNT, &backlog);
        /* Slurm is sending the job's start, with the limit that it had. */
        if (job->db_index == NO_VAL64 || backlog > ACCOUNTING_BACKLOG)
            return;
        compat_update_accounting(job);
    }
    entry->charge.unreported = false;
}

/* Gives the record the cause of its present reason. */
static void name_cause(struct entry *entry, job_record_t *job)
{
    struct coast_record *record = &entry->record;
    const char *cause = record->tally.why == entry->charge.why ? entry->charge.cause.text : "";
    if (!record->tally.at || strcmp(cause, record->cause.text) == 0)
        return;
    coast_cause_set(&record->cause, "%s", cause);
    cache_store(entry, job);
}

/* Only fair-share reads billable_tres. The billing TRES, which limits count, was fixed at the job's
 * start. */
void charge_setting(struct entry *entry, job_record_t *job, const struct coast_record *before)
{
    name_cause(entry, job);
    double slowdown = entry->record.tally.draw.slowdown;
    if (!(slowdown > 1) && !(before->tally.draw.slowdown > 1))
        return;
    job->billable_tres = (double)NO_VAL;
    double full = calc_job_billable_tres(job, job->start_time, false);
    if (slowdown > 1)
        job->billable_tres = full / slowdown;
}

void charge_scan(struct scene *scene, struct entry *entry, job_record_t *job)
{
    if (entry->record.tally.why == entry->charge.why)
        name_cause(entry, job);
    if (entry->charge.unreported)
        charge_report_limit(entry, job);
    if (entry->charge.unreported)
        scene_rescan_by(scene, time(NULL) + RETRY_SECONDS);
}

void charge_end(struct scene *scene, const struct coast_conf *conf, struct entry *entry,
                job_record_t *job)
{
    if (!IS_JOB_FINISHED(job) || entry->charge.copied || !entry->has_record || !job->nodes ||
        !conf || conf->no_record_copy)
        return;
    entry->charge.copied = comment_copy_to_database(job, &entry->record);
    if (!entry->charge.copied)
        scene_rescan_by(scene, time(NULL) + RETRY_SECONDS);
}

void charge_requeue(struct entry *entry, job_record_t *job)
{
    job->billable_tres = (double)NO_VAL;
    entry->charge = (struct charge_state){0};
}
