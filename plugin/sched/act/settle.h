/* What becomes of the jobs that a plan does not start: each shows its forecast, or is handed back.
 */
#ifndef COAST_SCHED_SETTLE_H
#define COAST_SCHED_SETTLE_H

#include "plugin/sched/cycle.h"

/* Needs the cycle's locks. Returns false, with them let go, if it could not have them back after a
 * pause. */
bool settle_rest(struct cycle *cycle);

#endif
