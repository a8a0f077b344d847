/* Credits the limits of a job's steps (srun --time) for what slowing can have cost each. */
#ifndef COAST_SCHED_STEPS_H
#define COAST_SCHED_STEPS_H

#include "plugin/sched/base/cache.h"

/* Call it in each scan, and after a new lease but before its order. Needs the job write lock. */
void steps_credit(struct entry *entry, job_record_t *job);

#endif
