/* What other jobs and reservations need of running jobs, which is known only after the whole scan.
 */
#ifndef COAST_SCHED_BOUNDS_H
#define COAST_SCHED_BOUNDS_H

#include "plugin/sched/cycle.h"

/* Completes end_by and needed_by of the scene's runs. With remember, returns whether a job is new,
 * or has had a change since the last such call that cannot wait for the next round. */
bool bounds_apply(struct cycle *cycle, bool remember);

#endif
