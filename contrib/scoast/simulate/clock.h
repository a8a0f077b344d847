/* How the baselines set a job's frequency. They touch only the jobs that coast would manage, and
 * lengthen time limits to match, past the partition's if need be, so that they kill no job. */
#ifndef SCOAST_SIM_CLOCK_H
#define SCOAST_SIM_CLOCK_H

#include "contrib/scoast/simulate/workload.h"

/* What per-job allows where the partition has no Tolerance. */
static const double SIM_PER_JOB_SLOWDOWN = 1.05;

/* All zeros is full speed. */
struct sim_clock {
    uint32_t khz;   /* one frequency for all jobs */
    double stretch; /* by which that lengthens every time limit */
    bool per_job;   /* or each job's cheapest within its tolerance, by its true curve */
};

/* One frequency for all jobs. Returns false if that would slow one past its Tolerance. */
bool sim_clock_fixed(struct sim_clock *clock, const struct sim_workload *workload, uint32_t khz);

/* Fills the job's level on each of its nodes. */
void sim_clock_levels(const struct sim_clock *clock, const struct sim_workload *workload,
                      const struct sim_job *job, const struct coast_placement *picks, int *levels,
                      int count);

/* The job's time limit in seconds: enough on any type of node. */
int64_t sim_clock_limit(const struct sim_clock *clock, const struct sim_workload *workload,
                        const struct sim_job *job);

/* The same once its nodes and levels are known, which may call for less. */
int64_t sim_clock_limit_on(const struct sim_clock *clock, const struct sim_workload *workload,
                           const struct sim_job *job, const struct coast_placement *picks,
                           const int *levels, int count);

/* Every frequency that is below some model's top, ascending and followed by 0, for the caller to
 * free; NULL without memory. count leaves out the 0. */
uint32_t *sim_lower_frequencies(const struct sim_workload *workload, int *count);

#endif
