/* The one place that turns a job's clocks into its watts and its time. */
#ifndef COAST_DRAW_H
#define COAST_DRAW_H

#include "solver/model/sensitivity.h"
#include "solver/model/snapshot.h"

/* What can be slowed. */
enum coast_knob {
    COAST_KNOB_CPU,
    COAST_KNOBS,
};

/* A limit on each knob's clock; 0 is none, so all zeros is full speed. */
struct coast_knobs {
    uint32_t khz[COAST_KNOBS];
};

static inline struct coast_knobs coast_cpu_clock(uint32_t khz)
{
    return (struct coast_knobs){.khz[COAST_KNOB_CPU] = khz};
}

/* Of a job that holds one whole node. */
struct coast_effect {
    double added_watts; /* above the node's idle power */
    double slowdown;    /* of its run time */
    double cycles;      /* as a part of those at full speed */
};

/* belief may be NULL, for the node's table and a job that is bound by its clock. */
struct coast_effect coast_effect_of(const struct coast_power *power,
                                    const struct coast_belief *belief, struct coast_knobs clocks);

/* The part of its node's CPUs that a job holds. It adds that part of added_watts. */
static inline double coast_usage_share(const struct coast_snapshot *snapshot,
                                       const struct coast_usage *usage)
{
    uint32_t cpus = snapshot->nodes[usage->node].capacity.cpus;
    return usage->exclusive || usage->used.cpus >= cpus ? 1 : (double)usage->used.cpus / cpus;
}

/* Whether a job with this share of a node can be given a clock of its own there. */
static inline bool coast_owns_clock(const struct coast_snapshot *snapshot,
                                    const struct coast_usage *usage)
{
    int model = snapshot->nodes[usage->node].model;
    return model >= 0 &&
           (!snapshot->models[model].node_clock || coast_usage_share(snapshot, usage) >= 1);
}

/* Names a type of node by its clocks, so that the name outlasts a restart. Never 0. */
uint32_t coast_power_type(const struct coast_power *power);

/* The type that all of a job's nodes have, or 0 if they differ or one has no model. */
uint32_t coast_node_type(const struct coast_snapshot *snapshot, const struct coast_usage *usages,
                         int count);

#endif
