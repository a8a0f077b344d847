/* How many GPUs lie behind a node's or a job's GRES. */
#ifndef SCOAST_GPUS_H
#define SCOAST_GPUS_H

#include "contrib/scoast/input/cluster.h"

/* Of a node's Gres= value. MIG instances count as the fewest GPUs that hold them. */
uint32_t scoast_node_gpus(const char *gres);

/* Whether the types in that value name another vendor than NVIDIA. */
bool scoast_has_foreign_gpus(const char *gres);

/* Fills in the GPUs of a job that has its nodes and its GRES. totals is the job's TRES list. */
void scoast_job_gpus(const struct scoast_cluster *cluster, const char *totals,
                     struct scoast_cluster_job *result);

#endif
