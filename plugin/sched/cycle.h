/* What the steps of the agent's cycle share: scan, solve, apply, set the clocks. */
#ifndef COAST_SCHED_CYCLE_H
#define COAST_SCHED_CYCLE_H

#include "plugin/sched/clock/control.h"
#include "plugin/sched/hold/intake.h"
#include "plugin/sched/ledger.h"
#include "plugin/sched/locks.h"
#include "plugin/sched/read/shapes.h"
#include "solver/model/runtimes.h"

struct cycle {
    /* From one cycle to the next. */
    struct intake *intake;
    const struct coast_conf *conf; /* NULL: every job goes back to stock Slurm */
    const char *stand_down;        /* why conf is NULL, for the jobs' records */
    struct control control;
    struct ledger ledger;
    struct shapes shapes;
    struct locks locks;
    struct coast_history *history;
    bool history_changed;
    unsigned rounds; /* scans that ended in a plan, or needed none */
    bool exposed;    /* in the last plan, a waiting job counts on a node that has room */
    bool rescued;    /* gates were closed again since the controller took charge */

    /* Of the last scan. */
    struct scene *scene;
    int64_t scan_start;
    double reference;  /* coast_power_reference */
    bool jobs_waiting; /* for coast to start them */
    uint32_t sentinel; /* one with a planned start, to notice when backfill wipes the forecasts */
    time_t rescan_at;  /* something is due that no change will announce; 0: nothing */
    int started;
    int64_t start_time; /* microseconds that the starts took */
    bool unfinished;    /* the plan was not carried out in full, so plan again */
};

static inline void cycle_rescan_by(struct cycle *cycle, time_t when)
{
    if (!cycle->rescan_at || when < cycle->rescan_at)
        cycle->rescan_at = when;
}

static inline bool cycle_observes(const struct cycle *cycle)
{
    return cycle->conf && cycle->conf->mode == COAST_MODE_OBSERVE;
}

/* Visits every job: renews gates, and builds cycle->scene in place of the last one. Returns false,
 * with no scene, if the controller is not in charge or was reconfigured meanwhile. */
bool cycle_scan(struct cycle *cycle);

/* Carries out the solved scene's plan, trusting nothing in it without a second look. */
void cycle_apply(struct cycle *cycle);

#endif
