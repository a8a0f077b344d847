/* A running job's share of the nodes. */
#ifndef COAST_SCHED_RUNNING_H
#define COAST_SCHED_RUNNING_H

#include "plugin/sched/read/scene.h"

/* Adds a usage for each of the job's nodes. Returns the run of a job that coast leaves alone. */
struct coast_run running_add(struct scene *scene, const job_record_t *job);

/* Completes those usages with the job's limit and likely end. seconds is its likely run time, or 0
 * if nothing is known. */
void running_set_ends(struct scene *scene, const struct coast_run *run, const job_record_t *job,
                      double seconds);

#endif
