/* How far down a job's ladder its measurements let it go, for energy's sake. Each count is of rungs
 * from the top, and is at least 1. */
#ifndef COAST_CLOCK_EVIDENCE_H
#define COAST_CLOCK_EVIDENCE_H

#include "solver/clock/ladder.h"

/* The chance that the job runs until its limit ends it. It then uses up all its credit, however
 * little the clock slows it. */
double evidence_at_limit(const struct coast_run *run, int64_t now);

/* With that chance, the time that it would hold its nodes on this rung, over that at full speed. */
static inline double evidence_holding(const struct rung *rung, double at_limit)
{
    return rung->slowdown + at_limit * (rung->worst - rung->slowdown);
}

/* The most credit that a job may have within its Tolerance, in whole steps of its limit. It is
 * infinite, unless the job may well run to its limit, as credit is then time that it does take. */
double evidence_most_credit(const struct coast_run *run, const struct coast_snapshot *snapshot);

/* The rungs that are no lower than what has been measured. A guess may be tried on all of them,
 * unless there is a Tolerance to keep. */
int evidence_measured(const struct coast_run *run, const struct rung *rungs, int count);

/* The rungs that keep the job's slowdown over its life within its Tolerance, if the belief holds.
 */
int evidence_tolerable(const struct coast_run *run, const struct rung *rungs, int count,
                       const struct coast_clock_view *view);

/* Whether a job with a Tolerance has some left on this rung, or may have for all that noise lets
 * one tell. Curves have level stretches, so the rungs below may then be within it too. */
bool evidence_leaves_room(const struct coast_run *run, const struct rung *rung);

#endif
