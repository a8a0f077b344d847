/* Giving a job up to stock Slurm. */
#ifndef COAST_SCHED_HAND_BACK_H
#define COAST_SCHED_HAND_BACK_H

#include "plugin/sched/hold/queue.h"
#include "plugin/sched/read/scene.h"

/* Opens a waiting job's gate until it is requeued. cause goes into its record. Under a hard cap the
 * gate is left to hard.h. Needs the job write lock. */
void hand_back(struct queue *queue, struct scene *scene, struct entry *entry, job_record_t *job,
               enum coast_stock_cause cause);

#endif
