/* What other jobs and reservations need of running jobs, which is known only after the whole scan.
 */
#ifndef COAST_SCHED_BOUNDS_H
#define COAST_SCHED_BOUNDS_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/read/scene.h"

/* Completes end_by and needed_by of the scene's runs. promises: the last plan has jobs that still
 * wait. Returns whether a job is new, or its bounds have changed so much since they were last
 * remembered that it cannot wait for the next round. */
bool bounds_apply(struct scene *scene, bool promises, bool remember);

#endif
