/* Finds the best single frequency for all jobs, by replaying each candidate. */
#ifndef SCOAST_SIM_FIXED_H
#define SCOAST_SIM_FIXED_H

#include "contrib/scoast/simulate/figures.h"

enum {
    SIM_MAX_FREQUENCIES = 16 /* of each knob, with full speed */
};

struct sim_frequency {
    struct coast_knobs clocks;
    int64_t end;               /* of its last job */
    struct sim_result figures; /* as from sim_result_sum_up_jobs, with no run */
};

/* The candidates keep every job within its Tolerance. The best is the cheapest; and where some job
 * has no Tolerance, the cheapest with no more late jobs than stock. The GPUs' clock is found first,
 * and then that of the other jobs' CPUs beside it. */
struct sim_fixed {
    struct sim_frequency candidates[COAST_KNOBS * SIM_MAX_FREQUENCIES]; /* full speed first */
    int count;
    uint32_t khz, gpu_khz; /* 0: full speed */
    bool by_tolerance;     /* every job that may be slowed has one */
};

/* Fills run with the best one's replay, for the caller to clear. Returns 0 or -1. */
int sim_fixed_find(struct sim_fixed *fixed, const struct sim_machine *stock, struct sim_run *run,
                   struct coast_error *error);

/* A candidate's energy up to end. If it ends later, the empty cluster's energy for the excess is
 * taken off. */
double sim_frequency_joules(const struct sim_frequency *frequency,
                            const struct sim_workload *workload, int64_t end);

#endif
