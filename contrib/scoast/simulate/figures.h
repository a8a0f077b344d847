/* Sums up one finished replay. */
#ifndef SCOAST_SIM_FIGURES_H
#define SCOAST_SIM_FIGURES_H

#include "contrib/scoast/simulate/draw.h"
#include "contrib/scoast/simulate/meter.h"
#include "contrib/scoast/simulate/replay.h"

struct sim_spread {
    double mean, p95;
};

/* Jobs that a power cap ruled out count in unfit, and in nothing else. */
struct sim_result {
    bool chosen;
    struct sim_run run;
    struct sim_energy energy;
    double own_joules; /* up to its own last job */
    int late, killed, slowed, sped_up, unfit;
    struct sim_spread wait;     /* from arrival to start, boots included */
    struct sim_spread slowdown; /* from arrival to end, over the logged run time (at least 10 s) */
    double turnaround;          /* the mean time from arrival to end */
    double jobs_per_hour;       /* up to its own last job */
    double cpu_hours_done;      /* of work at full speed, by the last arrival */
    double peak_watts;          /* of all modelled nodes */
    struct sim_peak *peaks;     /* for each of the workload's caps */
    double seconds_above;       /* summed over those */
    double cpu_seconds;         /* that simulating it took */
};

/* Fills the figures from run, over a span to end. Returns 0, or -1 without memory. */
int sim_result_sum_up(struct sim_result *result, int64_t end);
void sim_result_clear(struct sim_result *result);

int sim_count_late(const struct sim_machine *machine);

/* The most that all modelled nodes drew together; NAN if memory ran out. */
double sim_peak_watts(const struct sim_machine *machine, int64_t end);

#endif
