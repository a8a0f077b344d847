/* One processor's energy as a convex function of the work that it is given. */
#ifndef ASSIGN_CURVE_H
#define ASSIGN_CURVE_H

#include "solver/assign/coast_assign.h"

/* Capacities are this much wider, so that 0.1 + 0.2 fits in 0.3. */
#define ASSIGN_ROUNDING 1e-12

struct assign_curve {
    double speed, start, capacity;
    double room; /* the most work that fits */
    double factor, alpha, deadline, s_min;
    const struct coast_assign_point *points; /* convex; if there are any, they replace the law */
    int point_count;
};

/* Writes the lower convex hull of points, whose loads ascend, and returns its size. */
int assign_hull(const struct coast_assign_point *points, int count,
                struct coast_assign_point *hull);

/* Sets capacity, and room to match. */
void assign_curve_limit(struct assign_curve *curve, double capacity);

/* Defined past the room as well. */
double assign_energy(const struct assign_curve *curve, double work);

/* The energy that one more unit of work would cost. */
double assign_price(const struct assign_curve *curve, double work);

/* The most work, within the room, that can be had with no unit costing more than price. */
double assign_work_at(const struct assign_curve *curve, double price);

/* The share of its capacity that a processor fills; 0 if it is given no work. */
double assign_stretch(const struct assign_curve *curve, double work);

#endif
