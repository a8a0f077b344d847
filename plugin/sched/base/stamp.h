/* Tells Slurm that jobs have changed, so that clients which cache the queue fetch it again.
 *
 * Without bf_continue, backfill ends its pass if last_job_update moves while it pauses. Stock Slurm
 * has no cause to move it for a record, a forecast or a longer limit, so these wait for the pass to
 * end. */
#ifndef COAST_SCHED_STAMP_H
#define COAST_SCHED_STAMP_H

#include <stdbool.h>

/* Needs the job write lock. */
void stamp_jobs(void);

/* Whether a stamp was put off, and backfill now rests. Needs no lock. */
bool stamp_is_due(void);

#endif
