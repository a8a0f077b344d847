/* One running job, as the clocks see it. Each function needs the job write lock. */
#ifndef COAST_SCHED_RUN_H
#define COAST_SCHED_RUN_H

#include "plugin/sched/cycle.h"

/* Brings the job's record and limits up to date, and begins a record if the job should have one.
 * Returns whether rounds keep a tally for the job. */
bool run_track(struct cycle *cycle, struct entry *entry, job_record_t *job);

/* Adds the job to the scene, whose usages from first_usage on are its own. */
void run_add(struct cycle *cycle, struct entry *entry, job_record_t *job, bool tracked,
             int first_usage);

/* Changes whenever a setting that was chosen for the job may no longer suit it. Never 0. */
uint64_t run_stamp(const job_record_t *job);

#endif
