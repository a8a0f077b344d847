/* Picks a job's nodes from those on offer, first come first taken, as Slurm does by weight. */
#ifndef SCOAST_SIM_SELECT_H
#define SCOAST_SIM_SELECT_H

#include "contrib/scoast/simulate/workload.h"

/* Each array has room for every node. */
struct sim_selector {
    const struct sim_workload *workload;
    struct coast_placement *offers; /* the caller's: a node and its sim_room, best first */
    struct coast_placement *picks;
    bool *taken;
};

/* Returns 0, or -1 with the selector empty if memory ran out. */
int sim_selector_init(struct sim_selector *selector, const struct sim_workload *workload);
void sim_selector_clear(struct sim_selector *selector);

/* The most CPUs that the job could take from what is spare on this node; 0 if it does not fit. */
uint32_t sim_room(const struct sim_job *job, const struct coast_node *node,
                  const struct coast_resources *spare);

/* What the job holds on a node where it has these CPUs and GPUs. Of the GPUs of a node that it
 * takes whole, it works only on those that it asked for. */
struct coast_resources sim_footprint(const struct sim_job *job, const struct coast_node *node,
                                     const struct coast_placement *pick);

/* Fills picks and returns their number, or 0 if the offers will not do. May reorder the offers. */
int sim_select(struct sim_selector *selector, const struct coast_job *job, int offer_count);

/* The same on the empty cluster, whose nodes are offered in this order; NULL: by number. */
int sim_select_alone(struct sim_selector *selector, const struct sim_job *job, const int *order);

#endif
