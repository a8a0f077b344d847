/* Turns what a job's CPUs counted at two clocks into its sensitivity. */
#ifndef COAST_COUNTERS_H
#define COAST_COUNTERS_H

#include "solver/model/sensitivity.h"

enum {
    COAST_PHASES = 4 /* at one clock, twice at another, and at the first again */
};

/* One phase of a probe. Rates are per second, in user space, and of all counted CPUs together. */
struct coast_phase {
    double khz; /* the CPUs' upper limit */
    double seconds;
    double counted; /* the least share of that time in which a CPU had the counters */
    double cycles;
    double peak_cycles; /* of the busiest CPU alone */
    double instructions;
    double misses; /* cache lines fetched from memory; 0 if the CPUs cannot count them */
};

/* top_khz is f_top. The reading is COAST_READING_NONE if the counters were shared, the job changed
 * its ways in mid-probe, or the clocks were too near to tell. Its probe_at is 0. */
struct coast_reading coast_counters_estimate(const struct coast_phase phases[COAST_PHASES],
                                             double top_khz);

#endif
