/* The nodes' part in building a workload. */
#ifndef SCOAST_SIM_NODES_H
#define SCOAST_SIM_NODES_H

#include "contrib/scoast/simulate/workload.h"

/* Fills the workload's nodes, types and curves, once all jobs have been added to its cluster.
 * Returns 0 or -1. */
int sim_nodes_describe(struct sim_workload *workload, struct coast_error *error);

bool sim_has_modelled_node(const struct sim_workload *workload, const uint64_t *set);

#endif
