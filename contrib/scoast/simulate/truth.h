/* What a job really does at each clock. Only the machine, its probes, the baselines and the bound
 * may look.
 *
 * A job follows a curve, which has a point for each level of each type of node. It is a measured
 * program's, or the plain one: run time in proportion to the length of a cycle, and the watts of
 * the node's model. Only a part of its run, its sensitivity, feels the curve. So a job on the plain
 * curve takes T (1 - b + b f_top / f), and a measured program has a sensitivity of 1.
 *
 * A node's GPUs are a type too, with curves of their own.
 */
#ifndef SCOAST_SIM_TRUTH_H
#define SCOAST_SIM_TRUTH_H

#include "contrib/scoast/simulate/match.h"

struct sim_curve {
    const char *name; /* the program's; NULL for the plain curve */
    struct sim_point *points;
    const struct program **programs; /* per type, whose rows those are; NULL where none's are */
};

/* Nodes that have one model, or their GPUs. */
struct sim_type {
    const struct coast_power *power;
    const struct coast_power *like; /* whose programs it runs: power, or the one that it stands in
                                       for at full speed; NULL: it draws nothing */
    int first_point;                /* in every curve */
    int node;                       /* one of them */
    enum coast_knob knob;
    const struct sim_type *gpu; /* of nodes whose GPUs have a model; otherwise NULL */
};

/* Curves for some programs on a cluster's types of node. All zeros is an empty one. */
struct sim_curves {
    struct sim_curve *list; /* of the programs that were measured on the match of every type */
    int count;
    struct sim_match *matches; /* per type */
};

/* programs must outlive the curves; NULL gives the plain curve alone. Returns 0, or -1 without
 * memory; sim_curves_clear is due either way. */
int sim_curves_init(struct sim_curves *curves, const struct programs *programs,
                    const struct sim_type *types, int type_count);
void sim_curves_clear(struct sim_curves *curves);

static inline struct sim_point sim_curve_at(const struct sim_curve *curve, double sensitivity,
                                            const struct sim_type *type, int level)
{
    struct sim_point point = curve->points[type->first_point + level];
    point.slowdown = 1 - sensitivity + sensitivity * point.slowdown;
    return point;
}

/* What a job at this point adds to the idle power of so many nodes, or GPUs. */
static inline double sim_added_watts(struct sim_point point, const struct sim_type *type,
                                     double nodes)
{
    double added = point.watts - type->power->idle_watts;
    return added > 0 ? nodes * added : 0;
}

#endif
