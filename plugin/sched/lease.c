#include "plugin/sched/lease.h"

#include <stdio.h>
#include <string.h>

static const char waiting_text[] = "coast: waiting for its planned start";

void lease_hold(struct entry *entry, job_record_t *job, time_t end)
{
    entry->lease = entry->record.begin > end ? entry->record.begin : end;
    job->details->begin_time = entry->lease;
}

static bool slurm_counts_accrual(void)
{
    return (slurm_conf.priority_flags & PRIORITY_FLAGS_ACCRUE_ALWAYS) ||
           (accounting_enforce & ACCOUNTING_ENFORCE_LIMITS);
}

void lease_lift(struct entry *entry, job_record_t *job, time_t now)
{
    job_details_t *details = job->details;
    const struct coast_record *record = &entry->record;
    entry->lease = details->begin_time = record->begin > now ? record->begin : record->eligible;
    if (!slurm_counts_accrual() && details->accrue_time > now)
        details->accrue_time = details->begin_time;
    if (job->state_reason == WAIT_TIME && details->begin_time <= now) {
        job->state_reason = WAIT_NO_REASON;
        xfree(job->state_desc);
    }
    job->start_time = 0;
    xfree(job->sched_nodes);
    last_job_update = now;
}

static void forget_forecast(struct entry *entry)
{
    entry->forecast_start = 0;
    entry->forecast_hash = 0;
    xfree(entry->forecast_nodes);
}

void lease_hand_back(struct ledger *ledger, struct entry *entry, job_record_t *job,
                     const char *reason)
{
    struct coast_record *record = &entry->record;
    lease_lift(entry, job, time(NULL));
    record->state = COAST_RECORD_STOCK;
    record->khz = record->top_khz;
    record->planned_joules = record->baseline_joules = record->planned_seconds = 0;
    snprintf(record->reason, sizeof record->reason, "%s", reason);
    ledger_store(entry, job);
    entry->request_key = 0;
    forget_forecast(entry);
    ledger->needs_save = true;
    debug("coast: JobId=%u is handed back to stock Slurm: %s", job->job_id, reason);
    queue_job_scheduler();
}

struct sibling {
    uint32_t array_job_id;
    time_t lifted, lease;
};

static int hold_sibling(void *item, void *context)
{
    job_record_t *job = item;
    const struct sibling *sibling = context;
    if (job->array_job_id == sibling->array_job_id && IS_JOB_PENDING(job) && job->details &&
        job->details->begin_time == sibling->lifted && job->admin_comment &&
        strstr(job->admin_comment, "\"waiting\""))
        job->details->begin_time = sibling->lease;
    return 0;
}

/* With limits enforced Slurm rations aging (MaxJobsAccrue), and skips a job that has yet to begin.
 */
static bool ask_to_accrue(struct entry *entry, job_record_t *job, time_t since)
{
    uint32_t id = job->job_id;
    struct sibling sibling = {job->array_job_id, since, job->details->begin_time};
    job->details->begin_time = since;
    acct_policy_handle_accrue_time(job, false);
    job->details->begin_time = sibling.lease;
    if (job->job_id != id) {
        list_for_each(job_list, hold_sibling, &sibling);
        return false;
    }
    /* Restarting or reconfiguring clears the age of a job that has yet to begin. */
    if (entry->record.accrue_time && job->details->accrue_time > entry->record.accrue_time)
        job->details->accrue_time = entry->record.accrue_time;
    return true;
}

bool lease_set_aging(struct entry *entry, job_record_t *job, bool aging, time_t now)
{
    job_details_t *details = job->details;
    time_t since = entry->record.eligible ? entry->record.eligible : now;
    if (!slurm_counts_accrual()) {
        /* Slurm copies the begin time, which is the lease, into an age that is not set. */
        if (!aging)
            details->accrue_time = 0;
        else if (!details->accrue_time || details->accrue_time > now)
            details->accrue_time = since;
        return true;
    }
    if (aging && !details->accrue_time && !ask_to_accrue(entry, job, since))
        return false;
    entry->aging_tasks = job->array_recs ? job->array_recs->task_cnt : 0;
    time_t accrued = aging ? details->accrue_time : 0;
    if (accrued != entry->record.accrue_time) {
        entry->record.accrue_time = accrued;
        ledger_store(entry, job);
    }
    return true;
}

void lease_end_cancelled(struct entry *entry, job_record_t *job)
{
    if (!entry->lease || job->details->begin_time != entry->lease)
        return;
    entry->lease = 0;
    job->details->begin_time = entry->record.eligible;
    if (!job->details->accrue_time || !(accounting_enforce & ACCOUNTING_ENFORCE_LIMITS))
        return;
    job_array_struct_t *array = job->array_recs;
    uint32_t tasks = array ? array->task_cnt : 0;
    if (array && !tasks)
        array->task_cnt = entry->aging_tasks;
    acct_policy_handle_accrue_time(job, false);
    if (array)
        array->task_cnt = tasks;
}

void lease_rescue(job_record_t *job, time_t now)
{
    if (IS_JOB_PENDING(job) && !IS_JOB_COMPLETING(job) && job->details && !job->deadline &&
        job->details->begin_time < now + LEASE_SECONDS && job->admin_comment &&
        strstr(job->admin_comment, "\"state\":\"waiting\""))
        job->details->begin_time = now + LEASE_SECONDS;
}

void lease_publish(const struct entry *entry, job_record_t *job)
{
    job->state_reason = WAIT_TIME;
    if (xstrcmp(job->state_desc, waiting_text) != 0) {
        xfree(job->state_desc);
        job->state_desc = xstrdup(waiting_text);
        last_job_update = time(NULL);
    }
    job->start_time = entry->forecast_start;
    if (xstrcmp(job->sched_nodes, entry->forecast_nodes) != 0) {
        xfree(job->sched_nodes);
        job->sched_nodes = xstrdup(entry->forecast_nodes);
    }
}

void lease_withdraw_forecast(struct entry *entry, job_record_t *job)
{
    forget_forecast(entry);
    job->start_time = entry->record.begin > time(NULL) ? entry->record.begin : 0;
    xfree(job->sched_nodes);
    if (xstrcmp(job->state_desc, waiting_text) == 0)
        xfree(job->state_desc);
}
