/* What becomes of the jobs that a plan does not start: each shows its forecast, or is handed back.
 */
#ifndef COAST_SCHED_SETTLE_H
#define COAST_SCHED_SETTLE_H

#include "plugin/sched/base/locks.h"
#include "plugin/sched/hold/queue.h"
#include "plugin/sched/read/scene.h"

/* Needs the locks. Returns false, with them let go, if it could not have them back after a
 * pause. */
bool settle_rest(struct queue *queue, struct scene *scene, struct locks *locks);

#endif
