/* Replays a workload under the chosen policies, and sums each up over one common span. */
#ifndef SCOAST_SIM_COMPARE_H
#define SCOAST_SIM_COMPARE_H

#include "contrib/scoast/simulate/bound.h"
#include "contrib/scoast/simulate/meter.h"
#include "contrib/scoast/simulate/replay.h"

enum sim_policy {
    SIM_STOCK,
    SIM_WEIGHTS,
    SIM_FIXED,
    SIM_PER_JOB,
    SIM_COAST,
    SIM_BOUND, /* has energy.total alone */
    SIM_POLICIES,
};

enum {
    SIM_MAX_FREQUENCIES = 16
};

struct sim_spread {
    double mean, p95;
};

struct sim_result {
    bool chosen;
    struct sim_run run;
    struct sim_energy energy;
    int late, killed, slowed, sped_up;
    double turnaround; /* the mean time from arrival to end */
    struct sim_spread wait;     /* from arrival to start, boots included */
    struct sim_spread slowdown; /* from arrival to end, over the logged run time (at least 10 s) */
    double jobs_per_hour;       /* up to its own last job */
    double cpu_seconds;         /* that simulating it took */
};

/* One candidate for SIM_FIXED, which is the cheapest with no more late jobs than stock. */
struct sim_frequency {
    uint32_t khz; /* 0: full speed */
    int late;
    double joules; /* if it ends after the span, less the empty cluster's energy for the excess */
};

struct sim_comparison {
    const struct sim_workload *workload;
    int64_t end; /* of the last job under any chosen policy */
    struct sim_result results[SIM_POLICIES];
    struct sim_frequency frequencies[SIM_MAX_FREQUENCIES];
    int frequency_count;
    uint32_t fixed_khz;
    double handicapped[SIM_HANDICAPS]; /* sim_bound for each, if asked to explain */
};

/* Stock is always run, and explain runs coast and the bound too. Returns 0 or -1;
 * sim_comparison_clear is due either way. */
int sim_compare(struct sim_comparison *comparison, const struct sim_workload *workload,
                const bool chosen[SIM_POLICIES], bool explain, struct coast_error *error);
void sim_comparison_clear(struct sim_comparison *comparison);

/* A stable word for options and JSON, and a phrase for people. */
const char *sim_policy_name(enum sim_policy policy);
const char *sim_policy_text(enum sim_policy policy);

/* The part of stock's energy that these joules save, in percent. */
double sim_saving(const struct sim_comparison *comparison, double joules);

#endif
