/* What a job adds to the whole cluster's energy on one node, for comparing nodes. */
#ifndef COAST_COST_H
#define COAST_COST_H

#include "solver/place/timeline.h"

/* A task on one type of node, at the best level that it may use. */
struct coast_rate {
    double joules; /* above idle, for the whole node */
    double seconds;
};

static inline double coast_type_pace(const struct coast_type *type, int level, double sensitivity)
{
    return type->top_pace * (1 - sensitivity + sensitivity * type->ratio[level]);
}

/* The most that a task's limit may be multiplied by if it starts then; at least 1. */
double coast_cost_most_stretch(const struct coast_task *task, int64_t start);

struct coast_rate coast_cost_rate(const struct coast_type *type, const struct coast_task *task,
                                  double most_stretch);

/* What it costs to wake a node that would have slept on: the boot, the idle time before it is
 * powered down again, and the shutdown. */
double coast_cost_wake(const struct coast_round *round, int node);

/* For this share of the node from start on. A node that sleeps is charged for the time by which the
 * job keeps it on, so that work is packed where nodes are on anyway. */
double coast_cost_on_node(const struct coast_timeline *timeline, int node, struct coast_rate rate,
                          double share, int64_t start);

#endif
