/* The one place that turns a job's clocks into its watts and its time. */
#ifndef COAST_DRAW_H
#define COAST_DRAW_H

#include "solver/model/sensitivity.h"
#include "solver/model/snapshot.h"

/* Of a job that holds all CPUs of one node, or one GPU. */
struct coast_effect {
    double added_watts; /* above their idle power */
    double slowdown;    /* of its run time */
    double error;       /* the standard error of that, where it is from a curve; otherwise 0 */
    double cycles;      /* as a part of those at full speed */
};

/* Of its CPUs. belief may be NULL, for the node's table and a job that is bound by its clock. */
struct coast_effect coast_effect_of(const struct coast_power *power,
                                    const struct coast_belief *belief, struct coast_knobs clocks);

/* Likewise of one GPU, which adds no watts where the node has no model of it. */
struct coast_effect coast_gpu_effect_of(const struct coast_power *power,
                                        const struct coast_belief *belief,
                                        struct coast_knobs clocks);

/* The same in two steps, for one knob at many clocks. power must have levels for the knob, and
 * outlive the response. */
struct coast_response {
    struct coast_levels levels;
    double sensitivity;
    double top_khz, top_watts;
    bool below_table; /* its top clock is lower than the table's */
    struct coast_pace_fit fit;
    /* It saves so many times the watts that the table gives, and at each of the fit's points so
     * many watts more. */
    double watt_scale, more_watts[COAST_CURVE_POINTS];
};

void coast_response_init(struct coast_response *response, const struct coast_power *power,
                         enum coast_knob knob, const struct coast_belief *belief);
struct coast_effect coast_response_at(const struct coast_response *response, int level);

/* The part of its node's CPUs that a job holds. It adds that part of added_watts. */
static inline double coast_usage_share(const struct coast_snapshot *snapshot,
                                       const struct coast_usage *usage)
{
    uint32_t cpus = snapshot->nodes[usage->node].capacity.cpus;
    return usage->exclusive || usage->used.cpus >= cpus ? 1 : (double)usage->used.cpus / cpus;
}

/* How many of its node's GPUs it holds. */
static inline double coast_usage_gpus(const struct coast_usage *usage)
{
    return usage->used.gpus + usage->gpu_parts;
}

/* The knob that sets the pace of a job with these usages. */
enum coast_knob coast_leading_knob(const struct coast_usage *usages, int count);

/* What a modelled node draws when it is on and empty, with its GPUs. */
static inline double coast_node_idle_watts(const struct coast_snapshot *snapshot, int node)
{
    const struct coast_power *power = &snapshot->models[snapshot->nodes[node].model];
    return power->idle_watts + snapshot->nodes[node].capacity.gpus * power->gpu.idle_watts;
}

/* What a job adds to that, with its CPUs and its GPUs. belief may be NULL. */
double coast_usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                         const struct coast_belief *belief, struct coast_knobs clocks);

/* Whether a job with this share of a node can be given a clock of its own there. */
static inline bool coast_owns_clock(const struct coast_snapshot *snapshot,
                                    const struct coast_usage *usage)
{
    int model = snapshot->nodes[usage->node].model;
    return model >= 0 &&
           (!snapshot->models[model].node_clock || coast_usage_share(snapshot, usage) >= 1);
}

struct coast_node_type coast_node_type(const struct coast_snapshot *snapshot,
                                       const struct coast_usage *usages, int count);

#endif
