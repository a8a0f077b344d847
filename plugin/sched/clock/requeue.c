#include "plugin/sched/clock/requeue.h"

void requeue_restore_limit(struct entry *entry, job_record_t *job)
{
    struct coast_record *record = &entry->record;
    uint64_t stretched = record->limit_minutes, submitted = record->submitted_limit_minutes;
    if (!entry_is(entry, COAST_RECORD_STARTED) || stretched <= submitted)
        return;
    record->limit_minutes = 0;
    if (!ledger_store(entry, job))
        record->limit_minutes = (uint32_t)stretched;
    else if (job->time_limit != INFINITE && job->time_limit != NO_VAL)
        job->time_limit = (uint32_t)((job->time_limit * submitted + stretched - 1) / stretched);
}

/* Takes back the rest of what an earlier start changed. */
static void undo_start(struct entry *entry, job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    if (record->state != COAST_RECORD_STARTED)
        return;
    if (record->clock != COAST_CLOCK_UNSTATED && job->details->cpu_freq_max == record->khz)
        job->details->cpu_freq_min = job->details->cpu_freq_max = job->details->cpu_freq_gov =
            NO_VAL;
    job->billable_tres = (double)NO_VAL;
}

bool requeue_forget_run(struct entry *entry, job_record_t *job)
{
    bool requeued = entry_is(entry, COAST_RECORD_STARTED) ||
                    entry_is(entry, COAST_RECORD_OBSERVED) ||
                    (entry->has_record && entry->record.restarts != job->restart_cnt);
    if (requeued) {
        undo_start(entry, job);
        entry->has_record = false;
        entry->known = true;
    }
    return requeued;
}
