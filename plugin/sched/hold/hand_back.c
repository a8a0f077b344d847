#include "plugin/sched/hold/hand_back.h"

#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/stamp.h"

#include <stdio.h>

void hand_back(struct cycle *cycle, struct entry *entry, job_record_t *job, const char *reason)
{
    struct coast_record *record = &entry->record;
    gate_open(job);
    record->state = COAST_RECORD_STOCK;
    record->khz = record->top_khz;
    record->planned_joules = record->baseline_joules = record->planned_seconds = 0;
    snprintf(record->reason, sizeof record->reason, "%s", reason);
    ledger_store(entry, job);
    entry->request_key = 0;
    forecast_clear(&entry->forecast);
    cycle->ledger.needs_save = true;
    debug("coast: JobId=%u is handed back to stock Slurm: %s", job->job_id, reason);
    cycle_rescan_by(cycle, time(NULL));
    stamp_jobs();
    queue_job_scheduler();
}
