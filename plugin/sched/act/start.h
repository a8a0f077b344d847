/* Starts one waiting job as planned. */
#ifndef COAST_SCHED_START_H
#define COAST_SCHED_START_H

#include "plugin/sched/clock/control.h"
#include "plugin/sched/hold/waiting.h"

/* Needs LOCK_TO_START. index is the job's in the scene. Returns whether it started. If Slurm
 * refuses, the job stays as it was, or goes back to stock Slurm where trying again would not help.
 */
bool start_job(struct queue *queue, struct control *control, struct scene *scene, int index,
               const struct waiter *waiter);

#endif
