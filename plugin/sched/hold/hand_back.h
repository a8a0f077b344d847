/* Giving a job up to stock Slurm. */
#ifndef COAST_SCHED_HAND_BACK_H
#define COAST_SCHED_HAND_BACK_H

#include "plugin/sched/cycle.h"

/* Opens a waiting job's gate until it is requeued. reason goes into its record. Needs the job write
 * lock. */
void hand_back(struct cycle *cycle, struct entry *entry, job_record_t *job, const char *reason);

#endif
