/* The relaxation, in which work may be split: a flow from sets to classes of processors. */
#ifndef ASSIGN_FLOW_H
#define ASSIGN_FLOW_H

#include "solver/assign/model.h"

/* An edge that carries work, as its class lists it. */
struct assign_share {
    int edge, set;
};

/* What the network keeps per class, and per set, between its searches. */
struct assign_sink {
    int first_share, share_count; /* sets that cannot move are left out */
    int cursor, reach; /* the share that is tried next, and how many may be in this phase */
};

struct assign_source {
    int label, cursor;
};

struct assign_frame {
    int class;
    int64_t offered, placed;
};

/* All of every set's supply is always on some edges; only the balance changes. */
struct assign_flow {
    struct assign_run *run;
    const struct assign_model *model;
    int64_t *amounts; /* per edge */
    int64_t *loads;   /* per class, for all its processors together */
    int64_t *targets; /* per class; equal to loads once balanced */
    double *prices;   /* per class: of one more unit of work in its block */
    bool overfull;    /* the capacities cannot hold the work, and balancing was given up */

    /* Classes that share a price form a block: order[i] up to order[block_ends[i]]. */
    int *order, *block_ends;

    int64_t *lows, *highs; /* scratch per class, for assign_level */

    struct assign_share *shares;
    struct assign_sink *sinks;
    struct assign_source *sources;
    struct assign_frame *path;
    int *depths, *queue;
    int first_label; /* a set labelled lower has not been seen in this phase */
};

/* Functions that return int give 0, or -1 if the run failed or was stopped. */

/* level.c: sets the targets and prices of a block as if its total could go to any of its classes,
 * in multiples of step. Returns false if they cannot hold it. */
bool assign_level(struct assign_flow *flow, const int *classes, int count, int64_t total,
                  int64_t step);

/* The energy of the targets, each spread as evenly over its class as step allows. */
double assign_flow_energy(const struct assign_flow *flow, int64_t step);

/* network.c: allocates a flow that is one block, and places each set greedily. */
int assign_flow_start(struct assign_run *run, const struct assign_model *model,
                      struct assign_flow *flow);

/* Makes every amount a multiple of step, which must divide every supply. */
void assign_flow_round(struct assign_flow *flow, int64_t step);

/* Moves work within a block from classes above their targets to those below. Returns how many
 * classes are on the heavy side of the minimum cut, which now come first: 0 if all targets are
 * met; -1 if stopped. */
int assign_route(struct assign_flow *flow, int *classes, int count);

/* relax.c: solves the relaxation by minimum cuts. */
int assign_relax(struct assign_run *run, const struct assign_model *model,
                 struct assign_flow *flow);

/* Turns a solved relaxation into the optimum in whole grains. */
int assign_relax_in_grains(struct assign_flow *flow);

/* lp.c: solves the relaxation with GLPK. The flow serves for rounding, but not for routing. */
int assign_relax_by_lp(struct assign_run *run, const struct assign_model *model,
                       struct assign_flow *flow);

#endif
