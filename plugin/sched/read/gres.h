/* Generic resources, counted by the scene's kinds. */
#ifndef COAST_SCHED_GRES_H
#define COAST_SCHED_GRES_H

#include "plugin/sched/read/scene.h"

/* Adds what the node has, and gives the scene any kind that is new to it. */
void gres_capacity(struct scene *scene, const node_record_t *node, struct coast_resources *into);

/* Adds what a running job holds on the node at this position among its own. */
void gres_used(const struct scene *scene, const job_record_t *job, uint32_t position,
               struct coast_resources *into);

/* Adds what the job needs on each node, and the CPUs and memory that go with it, to a job whose
 * min_nodes is set. */
void gres_request(const struct scene *scene, const job_record_t *job, struct coast_job *into);

#endif
