/* Age priority under a lease. Slurm takes a leased job for one that has yet to begin: it does not
 * let the job age, nor free its place among those that may (MaxJobsAccrue) when it is cancelled.
 * Every function needs the job write lock. */
#ifndef COAST_SCHED_AGING_H
#define COAST_SCHED_AGING_H

#include "plugin/sched/ledger.h"

/* Starts or stops the job's age as Slurm would have. Returns false if Slurm split tasks off an
 * array for it, after which job and entry no longer belong together. */
bool aging_set(struct entry *entry, job_record_t *job, bool aging, time_t now);

/* After a lease is lifted: corrects an age that Slurm took from the lease. */
void aging_unlease(job_record_t *job, time_t now);

/* Frees the places of the tasks that were cancelled out of a waiting array since aging_set. Call it
 * before the lease is renewed or lifted. */
void aging_free_cancelled_tasks(struct entry *entry, job_record_t *job, time_t now);

/* Likewise for a job, or the rest of an array, that ended while it waited. */
void aging_end_cancelled(struct entry *entry, job_record_t *job);

#endif
