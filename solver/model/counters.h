/* Turns what a job's CPUs counted under two limits into a reading. */
#ifndef COAST_COUNTERS_H
#define COAST_COUNTERS_H

#include "solver/hardware/phase.h"
#include "solver/model/sensitivity.h"

enum {
    COAST_PHASES = 4 /* under one limit, twice under another, and under the first again */
};

/* top_khz is the sensitivity's f_top, unless a phase was at full speed and so shows the job's own.
 * The reading is COAST_READING_NONE if the counters were shared, the job changed its ways in
 * mid-probe, a limit was ignored, or the limits were too near to tell. Its probe_at is 0. */
struct coast_reading coast_counters_estimate(const struct coast_phase phases[COAST_PHASES],
                                             double top_khz);

/* Whether nobody else had the counters for a part of the phase. */
bool coast_counters_were_ours(const struct coast_phase *phase);

/* Whether the CPUs ran faster than the phase's limit allows. */
bool coast_counters_ignore_limit(const struct coast_phase *phase);

/* How far the lower limit held a busy CPU under that limit, as a share of it; 0 if it did not. */
double coast_counters_sag(const struct coast_phase phases[COAST_PHASES]);

#endif
