/* The GPUs' part in building a workload. */
#ifndef SCOAST_SIM_GPUS_H
#define SCOAST_SIM_GPUS_H

#include "contrib/scoast/simulate/workload.h"

/* Fills the workload's gpus, once it has its types of node. Returns 0 or -1. */
int sim_gpus_describe(struct sim_workload *workload, struct coast_error *error);
void sim_gpus_clear(struct sim_gpus *gpus);

/* A node of the set whose GPUs can be slowed; failing that one whose GPUs have a model, or any. */
int sim_gpu_node(const struct sim_workload *workload, const uint64_t *set);

/* What so many of the GPUs in a job's request are worth, as those may be parts of one. */
static inline double sim_gpus_worth(const struct sim_job *job, double count)
{
    return job->request.gpu_part > 0 ? count * job->request.gpu_part : count;
}

/* The fewest GPUs that the job holds on all its nodes together. */
double sim_least_gpus(const struct sim_job *job);

#endif
