/* The controller's side of scoast fullspeed. The mark is kept among the job's SPANK settings, which
 * Slurm saves with the job, keeps through a requeue, and copies to an array's tasks. */
#ifndef COAST_SCHED_FULLSPEED_H
#define COAST_SCHED_FULLSPEED_H

#include "plugin/compat.h"

/* Needs the job read lock. */
bool fullspeed_is_marked(const job_record_t *job);

/* Returns false if text is no such request. Otherwise carries it out for the authenticated user
 * uid, and sets the status to answer with; solver/budget/fullspeed.h lists them. Hold no lock. */
bool fullspeed_answer(const char *text, uint32_t job_id, uint32_t uid, int *status);

#endif
