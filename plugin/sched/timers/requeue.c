#include "plugin/sched/timers/requeue.h"

#include "plugin/sched/limits/charge.h"
#include "plugin/sched/timers/limit.h"

void requeue_restore_limit(struct entry *entry, job_record_t *job)
{
    if (!entry->has_record || !limit_granted(&entry->record))
        return;
    const struct coast_record before = entry->record;
    entry->record.limit_minutes = 0;
    entry->record.probe_credit = 0;
    if (cache_store(entry, job))
        job->time_limit = limit_at_full_speed(&before, job->time_limit);
    else
        entry->record = before;
}

/* Takes back the rest of what an earlier run changed. Its account is with slurmdbd by now. */
static void undo_run(struct entry *entry, job_record_t *job)
{
    struct coast_record *record = &entry->record;
    if (record->one_clock.stretched && job->details->cpu_freq_max == record->khz)
        job->details->cpu_freq_min = job->details->cpu_freq_max = job->details->cpu_freq_gov =
            NO_VAL;
    charge_requeue(entry, job);
    clock_state_clear(&entry->clock);
    if (record->tally.at) {
        *record = (struct coast_record){.state = COAST_RECORD_STOCK,
                                        .restarts = record->restarts,
                                        .submitted_limit_minutes = record->submitted_limit_minutes};
        cache_store(entry, job);
    }
}

bool requeue_forget_run(struct entry *entry, job_record_t *job)
{
    bool requeued = entry_is(entry, COAST_RECORD_STARTED) ||
                    entry_is(entry, COAST_RECORD_OBSERVED) ||
                    (entry->has_record &&
                     (entry->record.tally.at || entry->record.restarts != job->restart_cnt));
    if (requeued) {
        undo_run(entry, job);
        entry->has_record = false;
        entry->known = true;
    }
    return requeued;
}
