/* Splits a job's GRES over nodes that cannot share it evenly, as 6 GPUs over nodes with 4 and 2.
 * Private to the cluster builder. */
#ifndef SCOAST_UNEVEN_H
#define SCOAST_UNEVEN_H

#include "contrib/scoast/input/cluster.h"

/* The fewest nodes of the set that together have the GRES of this TRES list; 0 if all would not. */
uint32_t uneven_nodes_needed(const struct scoast_cluster *cluster, const uint64_t *set,
                             const char *list);

/* Has the job take as much as it can from its largest nodes. Sets the least that it takes of each,
 * and the most, and adds quotas for the larger nodes. result's job has min_nodes, which must be
 * enough, and its quotas are the cluster's last. Returns false if memory ran out. */
bool uneven_split(struct scoast_cluster *cluster, const uint64_t *set, const char *list,
                  struct scoast_cluster_job *result);

#endif
