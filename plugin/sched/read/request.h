/* A job's request in the planner's terms. */
#ifndef COAST_SCHED_REQUEST_H
#define COAST_SCHED_REQUEST_H

#include "plugin/sched/cycle.h"

/* A hash of all that the job asks for; never 0. shape_key is from shapes_key. */
uint64_t request_key(const job_record_t *job, uint64_t shape_key);

/* The promise to a job that could first have started at eligible, or COAST_NEVER. */
int64_t request_deadline(const job_record_t *job, const struct coast_policy *policy,
                         time_t eligible);

/* When the job must have ended for Slurm not to cancel it, or COAST_NEVER. */
int64_t request_hard_deadline(const job_record_t *job);

/* Fills in all but the nodes, the id, eligible and deadline. */
void request_describe(const struct cycle *cycle, job_record_t *job,
                      const struct coast_policy *policy, struct coast_job *into);

/* Adds the pending job to the scene: for an array, each task that could start now. */
void request_add_tasks(const struct cycle *cycle, job_record_t *job,
                       const struct coast_policy *policy, struct shape *shape,
                       const struct coast_record *record);

#endif
