/* Whether a job's clock is its own to set. */
#ifndef COAST_OWN_CLOCK_H
#define COAST_OWN_CLOCK_H

#include "solver/model/snapshot.h"

/* Whether a job with this share of a node can be given a clock of its own there. */
static inline bool coast_owns_clock(const struct coast_snapshot *snapshot,
                                    const struct coast_usage *usage)
{
    const struct coast_node *node = &snapshot->nodes[usage->node];
    return node->model >= 0 && (!snapshot->models[node->model].node_clock || usage->exclusive ||
                                usage->used.cpus >= node->capacity.cpus);
}

#endif
