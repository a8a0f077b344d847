/* What a job adds to the whole cluster's energy on one node, and what it keeps from others there.
 * This only ranks nodes: it assumes the clock that would cost least, and sets none. */
#ifndef COAST_NODE_COST_H
#define COAST_NODE_COST_H

#include "solver/place/timeline.h"

/* A task on one type of node, at the best level that it may use. */
struct coast_rate {
    double joules;     /* above idle, for all the node's CPUs */
    double gpu_joules; /* and for each GPU that it asks for */
    double seconds;
};

static inline double coast_type_pace(const struct coast_type *type, int level, double sensitivity)
{
    return type->top_pace * (1 - sensitivity + sensitivity * type->ratio[level]);
}

/* The most that a task's limit may be multiplied by if it starts then; at least 1. */
double coast_cost_most_stretch(const struct coast_task *task, int64_t start);

struct coast_rate coast_cost_rate(const struct coast_type *type, const struct coast_task *task,
                                  int64_t start);

/* For this share of one node, now or else right after the jobs that wait for it. A node that sleeps
 * is charged for the time by which the job keeps it on, so that work is packed where nodes are on
 * anyway. */
double coast_cost_on_node(const struct coast_planning *planning, const struct coast_lane *lane,
                          struct coast_rate rate, double share, bool now);

/* What the task would keep from others on this node without using it: 0 for nothing, and more for
 * what is scarcer. */
int coast_cost_waste(const struct coast_planning *planning, const struct coast_task *task,
                     const struct coast_node *node);

#endif
