/* What the files of hold/ know of the waiting jobs as a whole. */
#ifndef COAST_SCHED_QUEUE_H
#define COAST_SCHED_QUEUE_H

#include "plugin/sched/base/cache.h"
#include "solver/config/conf.h"
#include "solver/decide/placer.h"

struct queue {
    struct cache *cache;
    const struct coast_conf *conf;     /* NULL: every job goes back to stock Slurm */
    enum coast_stock_cause stand_down; /* why conf is NULL */
    bool hard;                         /* a hard power cap holds the jobs of Slurm's too */
    unsigned decided_scans;            /* those that ended in a plan, or needed none */
    bool exposed; /* in the last plan, a waiting job counts on a node that has room */

    /* Of the last scan. */
    int64_t scan_start; /* by monotonic_now */
    bool jobs_waiting;  /* for coast to start them */
    uint32_t sentinel;  /* one with a planned start, to notice when backfill wipes the forecasts */
};

static inline bool queue_observes(const struct queue *queue)
{
    return queue->conf && queue->conf->mode == COAST_MODE_OBSERVE;
}

#endif
