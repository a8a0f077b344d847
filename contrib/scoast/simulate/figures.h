/* Sums up one finished replay. */
#ifndef SCOAST_SIM_FIGURES_H
#define SCOAST_SIM_FIGURES_H

#include "contrib/scoast/simulate/bill.h"
#include "contrib/scoast/simulate/draw.h"
#include "contrib/scoast/simulate/meter.h"
#include "contrib/scoast/simulate/replay.h"

struct sim_spread {
    double mean, p95, most;
};

/* Node time, where a job on part of a node counts that part. */
struct sim_node_time {
    double hours;
    double added_percent; /* by the jobs' running longer than under stock */

    /* Percent of hours, of jobs that ran over SIM_TOLERANCE_MARGIN past their Tolerance; NAN if
     * none has one. The second is the part of the first from jobs that run to their limit. */
    double past_tolerance, past_tolerance_at_limit;
};

static const double SIM_TOLERANCE_MARGIN = 0.03;

/* Jobs that a power cap ruled out count in unfit, and in nothing else. */
struct sim_result {
    bool chosen;
    struct sim_run run;
    struct sim_energy energy;
    struct sim_bill bill;
    double own_joules; /* up to its own last job */
    int late, killed, slowed, sped_up, unfit;
    struct sim_spread wait;     /* from arrival to start, boots included */
    struct sim_spread slowdown; /* from arrival to end, over the logged run time (at least 10 s) */
    struct sim_node_time node_time;
    double turnaround;      /* the mean time from arrival to end */
    double jobs_per_hour;   /* up to its own last job */
    double cpu_hours_done;  /* of work at full speed, by the last arrival */
    double peak_watts;      /* of all modelled nodes */
    struct sim_peak *peaks; /* for each of the workload's caps */
    double seconds_above;   /* summed over those */
    double cpu_seconds;     /* that simulating it took */
};

/* Fill the figures from run: all, over a span to end, or only own_joules and those of jobs. stock
 * is the same workload's run under that policy. Each returns 0, or -1 without memory. */
int sim_result_sum_up(struct sim_result *result, const struct sim_machine *stock, int64_t end);
int sim_result_sum_up_jobs(struct sim_result *result, const struct sim_machine *stock);
void sim_result_clear(struct sim_result *result);

/* The most that all modelled nodes drew together; NAN if memory ran out. */
double sim_peak_watts(const struct sim_machine *machine, int64_t end);

#endif
