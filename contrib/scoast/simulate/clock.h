/* How the baselines set a job's frequency. They touch only the jobs that coast would manage, and
 * lengthen time limits to match, past the partition's if need be, so that they kill no job. */
#ifndef SCOAST_SIM_CLOCK_H
#define SCOAST_SIM_CLOCK_H

#include "contrib/scoast/simulate/machine.h"

/* What per-job allows where the partition has no Tolerance. */
static const double SIM_PER_JOB_SLOWDOWN = 1.05;

/* All zeros is full speed. A job with a gpu_curve has only its GPUs slowed. */
struct sim_clock {
    struct coast_knobs fixed;    /* one frequency for all jobs */
    double stretch[COAST_KNOBS]; /* by which that lengthens their time limits */
    bool per_job; /* or each job's cheapest within its tolerance, by its true curve */
};

/* Returns false if the frequencies would slow a job past its Tolerance. */
bool sim_clock_fixed(struct sim_clock *clock, const struct sim_workload *workload,
                     struct coast_knobs fixed);

/* Fills the job's CPUs' level on each of its nodes. */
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

/* Puts a ceiling on the GPUs of a job that has just started, if it has any, and lengthens its
 * limit. Returns 0, or -1 without memory. */
int sim_clock_set_gpus(const struct sim_clock *clock, struct sim_machine *machine, int job,
                       const struct coast_placement *picks, int count);

/* Every frequency that is below some model's top, ascending and followed by 0, for the caller to
 * free; NULL without memory. count leaves out the 0. */
uint32_t *sim_lower_frequencies(const struct sim_workload *workload, enum coast_knob knob,
                                int *count);

/* Both knobs' frequencies in the same way. Each step raises the one that is further from its top.
 */
struct coast_knobs *sim_common_clocks(const struct sim_workload *workload, int *count);

#endif
