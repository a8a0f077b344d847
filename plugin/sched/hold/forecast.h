/* What squeue and scontrol show of a waiting job: why it waits, and when and where it will start.
 * Every function needs the job write lock, but forecast_wiped, which only reads. */
#ifndef COAST_SCHED_FORECAST_H
#define COAST_SCHED_FORECAST_H

#include "plugin/sched/base/cache.h"

/* Shows it in the job. Call it at each scan, as each pass of backfill wipes starts and nodes. */
void forecast_publish(const struct forecast *forecast, job_record_t *job);

/* Whether backfill has done so to this job, which had a start. */
bool forecast_wiped(const job_record_t *job);

/* Takes the copy of a forecast out of a record. Returns whether there was one. */
bool forecast_unrecord(struct coast_record *record);

/* Takes any forecast off a pending job. */
void forecast_erase(job_record_t *job);

#endif
