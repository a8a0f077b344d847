/* Turns the readings of a run's steps into what each of its nodes drew.
 *
 * Each step reads the meters of whole nodes for as long as it lasts, so steps that overlap count
 * the same joules. The job's own row is Slurm's sum of whichever steps had ended, which may be
 * too high or too low. Here each node's time is counted once.
 */
#ifndef SCOAST_METER_H
#define SCOAST_METER_H

#include "contrib/scoast/report/joblog.h"

enum {
    METER_MAX_NODE_WATTS = 20000 /* more is a counter that wrapped, or a "no value" */
};

/* Sets each run's meter, had_impossible and gpus_metered, and each place's joules and covered.
 * host_only says that the meters are known to see no GPU. Returns 0, or -1 if memory ran out. */
int meter_read(struct joblog *joblog, bool host_only, struct coast_error *error);

/* The run's measured joules, or NAN. */
double meter_joules(const struct run *run);

/* What its GPUs' own counters measured, or NAN. */
double meter_gpu_joules(const struct run *run);

/* The mean part of its nodes' meters that is the run's. */
double meter_part(const struct run *run);

/* Whether the reading stands for all of the run. */
static inline bool meter_is_whole(const struct run *run)
{
    return !run->running && (run->meter == METER_STEPS || run->meter == METER_JOB_ROW);
}

#endif
