/* What a job takes of one node. */
#ifndef COAST_TAKES_H
#define COAST_TAKES_H

#include "solver/place/planning.h"

static inline bool coast_job_has_gpus(const struct coast_job *job)
{
    return job->per_node.gpus || job->total_gpus;
}

/* Whether its nodes may get different numbers of GPUs. */
static inline bool coast_job_spreads_gpus(const struct coast_job *job)
{
    return job->total_gpus && coast_job_max_nodes(job) > 1;
}

static inline uint32_t coast_job_lot_size(const struct coast_job *job)
{
    return job->gpu_lot.gpus ? job->gpu_lot.gpus : 1;
}

/* The GPUs that it has on any of its nodes. */
uint32_t coast_job_least_gpus(const struct coast_job *job);

/* Whether two jobs have the same total_gpus and gpu_lot. */
bool coast_jobs_spread_alike(const struct coast_job *job, const struct coast_job *other);

uint32_t coast_whole_cores(const struct coast_node *node, uint32_t cpus);

/* What a job takes of a node on which it has at least this many CPUs and GPUs. The result may
 * exceed the node's capacity, and then the job cannot run there. */
struct coast_resources coast_job_takes(const struct coast_job *job, const struct coast_node *node,
                                       uint32_t cpus, uint32_t gpus);

/* The most GPUs that a job which spreads them could have in this much of the node, where its least
 * fits. It keeps enough back for the other nodes that it must have. */
uint32_t coast_gpus_in(const struct coast_job *job, const struct coast_node *node,
                       const struct coast_resources *room);

#endif
