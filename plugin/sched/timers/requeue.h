/* Undoes what an earlier start did to a job that is pending again. */
#ifndef COAST_SCHED_REQUEUE_H
#define COAST_SCHED_REQUEUE_H

#include "plugin/sched/base/cache.h"

/* Takes the stretch out of a requeued job's limit, which Slurm may hold against its --deadline at
 * any time. A limit that was changed while the job ran shrinks in proportion. */
void requeue_restore_limit(struct entry *entry, job_record_t *job);

/* Returns whether the pending job's record is of an earlier run. If so, the job gets its clock and
 * billing back, and counts as having no record. */
bool requeue_forget_run(struct entry *entry, job_record_t *job);

#endif
