/* A job's steps: their timers, and the credit for their limits (srun --time). */
#ifndef COAST_SCHED_STEPS_H
#define COAST_SCHED_STEPS_H

#include "plugin/sched/base/cache.h"

/* Of the steps that srun began. */
struct steps_survey {
    int count;
    bool several_tasks; /* one has them, or the controller cannot see whether one has */
    int64_t first_end;  /* of their limits, or COAST_NEVER */
};

struct steps_survey steps_survey(const job_record_t *job);

/* Raises each step's limit by what slowing can have cost it. Call it in each scan, and after a new
 * lease but before its order. Needs the job write lock. */
void steps_credit(struct entry *entry, job_record_t *job);

#endif
