/* The times that Slurm holds against a running job, other than its limit, which credit raises. */
#ifndef COAST_SCHED_TIMERS_H
#define COAST_SCHED_TIMERS_H

#include "plugin/sched/read/scene.h"

/* Sets the run's end_by, and lowers its max_slowdown to what the job was told. Returns a bar if the
 * job must be at full speed for now. Needs the job write lock. */
struct coast_bar timers_bound(struct scene *scene, const job_record_t *job, struct coast_run *run);

#endif
