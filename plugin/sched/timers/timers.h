/* Reads the times that Slurm holds against a running job, for solver/timers to judge. */
#ifndef COAST_SCHED_TIMERS_H
#define COAST_SCHED_TIMERS_H

#include "plugin/sched/base/cache.h"
#include "plugin/sched/read/scene.h"

/* Sets the run's end_by, tail and end_fixed, and lowers its max_slowdown to what the job was told.
 * Bars the job if it must be at full speed for now, and books a scan for when that changes. Needs
 * the job write lock. */
void timers_bound(struct scene *scene, struct entry *entry, job_record_t *job,
                  struct coast_run *run);

#endif
