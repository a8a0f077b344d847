/* What the steps of the agent's cycle work on: scan, plan, apply, set the clocks. Only the files of
 * this directory see it whole. */
#ifndef COAST_SCHED_CYCLE_H
#define COAST_SCHED_CYCLE_H

#include "plugin/sched/clock/control.h"
#include "plugin/sched/hold/queue.h"
#include "plugin/sched/limits/limits.h"
#include "plugin/sched/read/shapes.h"

struct cycle {
    struct locks locks;
    struct cache cache;
    struct shapes shapes;
    struct coast_learning learning;
    struct queue queue;     /* the waiting jobs */
    struct control control; /* the running jobs' clocks */
    struct limits limits;
    bool gates_restored; /* since the controller took charge */
    struct scene *scene; /* of this cycle; NULL between cycles, or if the planner has kept it */
};

/* Visits every job: keeps its gate and record up to date, and builds cycle->scene. Returns false,
 * with no scene, if the controller is not in charge or was reconfigured meanwhile, or if the scan
 * must be made again. The nodes get conf's models, even while coast is off; it may be NULL. */
bool cycle_scan(struct cycle *cycle, const struct coast_conf *conf);

#endif
