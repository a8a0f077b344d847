/* A job-submit plugin sees a request, not yet a job that could have a gate. So it holds a new job
 * with a lease: a begin time a little ahead, which runs out by itself if nothing more happens.
 * Both functions need the job write lock. */
#ifndef COAST_SCHED_LEASE_H
#define COAST_SCHED_LEASE_H

#include "plugin/sched/hold/intake.h"
#include "solver/record/record.h"

/* If the job has the intake's lease, closes its gate and undoes all that the lease did to it. */
bool lease_swap(struct intake *intake, job_record_t *job);

/* The first release kept renewing the lease. Undoes it in a job that waited through an upgrade. */
void lease_undo_inherited(job_record_t *job, const struct coast_record *record, time_t now);

#endif
