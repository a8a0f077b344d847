/* One running job, as the clocks see it. Each function needs the job write lock. */
#ifndef COAST_SCHED_RUN_H
#define COAST_SCHED_RUN_H

#include "plugin/sched/clock/control.h"

/* Brings the job's record and limits up to date, begins a record if the job should have one, and
 * adds the job to the scene. */
void run_visit(struct control *control, struct scene *scene, struct entry *entry,
               job_record_t *job);

/* For each scan that finds the job's run over. The first learns how long it took. */
void run_ended(struct coast_learning *learning, struct entry *entry, const job_record_t *job);

/* Changes whenever a setting that was chosen for the job may no longer suit it. Never 0. */
uint64_t run_stamp(const job_record_t *job);

#endif
