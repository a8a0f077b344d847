/* Generic resources, counted by the scene's kinds. GPUs are also counted apart, for their watts. */
#ifndef COAST_SCHED_GRES_H
#define COAST_SCHED_GRES_H

#include "plugin/sched/read/scene.h"

/* Gives the scene the kinds that the cluster's nodes have. Call it before the others. */
void gres_find_kinds(struct scene *scene);

/* Adds what the node has. */
void gres_capacity(const struct scene *scene, const node_record_t *node,
                   struct coast_resources *into);

/* Adds what a running job holds on the usage's node, which is at this position among its own. */
void gres_used(const struct scene *scene, const job_record_t *job, uint32_t position,
               struct coast_usage *into);

/* Adds what the job needs, and the CPUs and memory that go with it, to a job whose set and counts
 * of nodes are filled in. */
void gres_request(const struct scene *scene, const job_record_t *job, struct coast_job *into);

#endif
