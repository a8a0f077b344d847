/* How far down a job's ladder its measurements let it go, for energy's sake. Each count is of rungs
 * from the top, and is at least 1. */
#ifndef COAST_CLOCK_EVIDENCE_H
#define COAST_CLOCK_EVIDENCE_H

#include "solver/clock/ladder.h"

/* The time that the job would hold its nodes on this rung, over that at full speed. A job that runs
 * until its limit ends it uses up all its credit, however little the clock slows it. */
static inline double evidence_holding(const struct coast_run *run, const struct rung *rung)
{
    double at_limit = run->limit < COAST_NEVER ? run->belief.at_limit : 0;
    return rung->slowdown + at_limit * (rung->worst - rung->slowdown);
}

/* The rungs that are no lower than what has been measured. A guess may be tried on all of them,
 * unless there is a Tolerance to keep. */
int evidence_measured(const struct coast_run *run, const struct rung *rungs, int count);

/* The rungs that keep the job's slowdown over its life within its Tolerance, if the belief holds.
 */
int evidence_tolerable(const struct coast_run *run, const struct rung *rungs, int count,
                       const struct coast_clock_view *view);

#endif
