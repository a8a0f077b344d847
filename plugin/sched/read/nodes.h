/* Copies nodes, reservations and running jobs' shares into a scene. */
#ifndef COAST_SCHED_NODES_H
#define COAST_SCHED_NODES_H

#include "plugin/sched/read/scene.h"

/* Returns a hash of all that eligible sets depend on, other than the job. */
uint64_t nodes_copy(struct scene *scene, const struct coast_conf *conf);

/* Adds a usage for each of the job's nodes; like gives their clock and times. */
void nodes_add_running(struct scene *scene, const job_record_t *job, struct coast_usage like);

/* Marks the nodes on which a job is still cleaning up. */
void nodes_add_completing(struct scene *scene, const job_record_t *job);

#endif
