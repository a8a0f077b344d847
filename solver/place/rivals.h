/* Keeps a plan honest beside stock Slurm, which cannot see a job that coast holds. */
#ifndef COAST_RIVALS_H
#define COAST_RIVALS_H

#include "solver/place/place.h"

/* A pending job of stock Slurm's that could run if it had nodes. */
struct coast_rival {
    int set;           /* its eligible nodes, in the snapshot's sets */
    uint64_t priority; /* on the scale of the snapshot's jobs */
    int64_t limit;
    bool queued;    /* it found no room, so it takes the next node that frees, before coast can */
    bool unplanned; /* backfill has not looked at it yet, so no hold protects it */
};

/* Changes a checked plan in two ways:
 * - COAST_START becomes COAST_WAIT where an unplanned rival of higher priority could use the nodes.
 * - COAST_WAIT becomes COAST_HAND_BACK where a queued rival of lower priority could take the nodes
 *   first and the job's deadline leaves no time for that. Stock Slurm then keeps priority order.
 * Returns how many starts were put off, or -1 with the plan unchanged if memory ran out. */
int coast_plan_yield(const struct coast_snapshot *snapshot, const struct coast_rival *rivals,
                     int rival_count, struct coast_plan *plan);

#endif
