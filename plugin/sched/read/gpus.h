/* What Slurm's records tell of GPUs. */
#ifndef COAST_SCHED_GPUS_H
#define COAST_SCHED_GPUS_H

#include "plugin/sched/read/scene.h"
#include "solver/decide/gpus.h"

static inline bool gpus_are(const gres_state_t *gres)
{
    return !xstrcmp(gres->gres_name, "gpu");
}

/* How many GPUs the node has. MIG instances are added up to the GPUs that they are cut from. */
uint32_t gpus_of_node(const node_record_t *node);

/* What each of this GRES of a job's is on the node: 1 for a whole GPU, and 0 if it is no GPU. Sets
 * shared if it is a MIG instance, a shard or a share of MPS. node may be NULL. */
double gpus_worth(const gres_state_t *gres, const node_record_t *node, bool *shared);

/* The GPUs that the job leaves Slurm to spread over its nodes, as with --gpus; or 0. */
uint64_t gpus_to_spread(const job_record_t *job);

/* Of a waiting or a running job. */
struct coast_gpu_facts gpus_facts(const job_record_t *job);

/* coast_gpu_bar, for a run from running_add. */
struct coast_bar gpus_bar(const struct scene *scene, const job_record_t *job,
                          const struct coast_run *run, struct coast_cause *cause);

#endif
