/* How the baselines set a job's frequency. They touch only the jobs that coast would manage, and
 * lengthen time limits to match, past the partition's if need be, so that they kill no job. */
#ifndef SCOAST_SIM_CLOCK_H
#define SCOAST_SIM_CLOCK_H

#include "contrib/scoast/simulate/workload.h"

/* All zeros is full speed. */
struct sim_clock {
    uint32_t khz;        /* one frequency for all jobs */
    double max_slowdown; /* or each job's cheapest within this, by its true sensitivity */
};

int sim_clock_level(const struct sim_clock *clock, const struct sim_workload *workload,
                    const struct sim_job *job, struct coast_placement pick);

/* The job's time limit in seconds: enough on any type of node. */
int64_t sim_clock_limit(const struct sim_clock *clock, const struct sim_workload *workload,
                        const struct sim_job *job);

/* Every frequency that is below some model's top, ascending and followed by 0, for the caller to
 * free; NULL without memory. count leaves out the 0. */
uint32_t *sim_lower_frequencies(const struct sim_workload *workload, int *count);

#endif
