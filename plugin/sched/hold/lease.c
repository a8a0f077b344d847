#include "plugin/sched/hold/lease.h"

#include "plugin/sched/hold/aging.h"

#include <stdio.h>
#include <string.h>

static const char waiting_text[] = "coast: waiting for its planned start";
static const char brief_text[] = "coast"; /* far back in the queue, as every squeue carries it */

void lease_hold(struct entry *entry, job_record_t *job, time_t end)
{
    entry->lease = entry->record.begin > end ? entry->record.begin : end;
    job->details->begin_time = entry->lease;
}

void lease_lift(struct entry *entry, job_record_t *job, time_t now)
{
    job_details_t *details = job->details;
    const struct coast_record *record = &entry->record;
    aging_free_cancelled_tasks(entry, job, now);
    entry->lease = details->begin_time = record->begin > now ? record->begin : record->eligible;
    aging_unlease(job, now);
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
    const char *text = entry->forecast_start && !entry->forecast_hash ? brief_text : waiting_text;
    if (xstrcmp(job->state_desc, text) != 0) {
        xfree(job->state_desc);
        job->state_desc = xstrdup(text);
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
    if (xstrncmp(job->state_desc, brief_text, sizeof brief_text - 1) == 0)
        xfree(job->state_desc);
}
