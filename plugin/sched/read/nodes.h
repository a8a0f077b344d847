/* Copies nodes, reservations and power caps into a scene. */
#ifndef COAST_SCHED_NODES_H
#define COAST_SCHED_NODES_H

#include "plugin/sched/read/scene.h"

/* Returns a hash of all that eligible sets depend on, other than the job. */
uint64_t nodes_copy(struct scene *scene, const struct coast_conf *conf);

/* Gives the scene's view the caps of coast.conf. */
void nodes_copy_caps(struct scene *scene, const struct coast_conf *conf);

/* Marks the nodes on which a job is still cleaning up. */
void nodes_add_completing(struct scene *scene, const job_record_t *job);

#endif
