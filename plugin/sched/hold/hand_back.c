#include "plugin/sched/hold/hand_back.h"

#include "plugin/sched/base/stamp.h"
#include "plugin/sched/hold/forecast.h"
#include "plugin/sched/hold/gate.h"

#include <stdio.h>

void hand_back(struct queue *queue, struct scene *scene, struct entry *entry, job_record_t *job,
               enum coast_stock_cause cause)
{
    struct coast_record *record = &entry->record;
    if (!queue->hard)
        gate_open(job);
    record->state = COAST_RECORD_STOCK;
    forecast_unrecord(record);
    record->khz = record->top_khz;
    record->planned_joules = record->baseline_joules = record->planned_seconds = 0;
    snprintf(record->reason, sizeof record->reason, "%s", coast_stock_cause_name(cause));
    cache_store(entry, job);
    entry->request_key = 0;
    forecast_clear(&entry->forecast);
    queue->cache->needs_save = true;
    debug("coast: JobId=%u is handed back to stock Slurm: %s", job->job_id, record->reason);
    scene_rescan_by(scene, time(NULL));
    stamp_jobs();
    queue_job_scheduler();
}
