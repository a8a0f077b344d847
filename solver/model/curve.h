/* What probes have measured of one job on one type of node: how much longer it takes, and how much
 * less it draws, under each of a few limits on its clock. Plain data; all zeros is an empty curve.
 */
#ifndef COAST_CURVE_H
#define COAST_CURVE_H

#include <stdbool.h>
#include <stdint.h>

enum {
    COAST_CURVE_POINTS = 6
};

/* The mean of the readings under one limit, each against full speed. */
struct coast_point {
    uint32_t khz;
    float slowdown;
    float readings;      /* how many the mean is worth; an indirect one counts as less than 1 */
    float saved_watts;   /* on one node */
    float watt_readings; /* 0: its watts were never measured */
};

struct coast_curve {
    uint32_t node_type; /* the id from coast_node_type */
    uint32_t top_khz;   /* what the job sustains with no limit; at first, what the table says */
    double top_watts;   /* what one whole node then draws; 0: not measured */
    int count;
    struct coast_point points[COAST_CURVE_POINTS]; /* the highest limit first */
};

/* The lowest limit that has been measured, or 0. */
static inline uint32_t coast_curve_lowest(const struct coast_curve *curve)
{
    return curve->count ? curve->points[curve->count - 1].khz : 0;
}

/* How many readings the whole curve is worth. */
double coast_curve_readings(const struct coast_curve *curve);

/* Takes in a point from one probe. Returns false if it contradicts the curve by more than noise can
 * explain. The job has then entered a new phase, and the curve starts again from this point. */
bool coast_curve_add(struct coast_curve *curve, struct coast_point point);

/* The same for a further node of a probe that has been added. It counts only if it is clearly
 * slower, as a job goes at the pace of its slowest part. */
void coast_curve_add_slower(struct coast_curve *curve, struct coast_point point);

/* A curve's slowdown as a broken line over the stretch top_khz / khz - 1, with noise smoothed out.
 * It starts at a slowdown of 1 with no stretch. */
struct coast_pace_fit {
    int count;
    double stretch[COAST_CURVE_POINTS], slowdown[COAST_CURVE_POINTS];
    double error[COAST_CURVE_POINTS]; /* the standard error of each slowdown */
};

/* Points at or above the job's top clock are left out. */
void coast_curve_fit(const struct coast_curve *curve, struct coast_pace_fit *fit);

/* Where a stretch lies on the broken line: so far from one point to the next. Before the first
 * point and past the last, the line comes straight from the origin. */
struct coast_fit_place {
    int from, to; /* from -1: the origin */
    double part;
};

/* The fit must have a point. */
static inline struct coast_fit_place coast_fit_find(const struct coast_pace_fit *fit,
                                                    double stretch)
{
    int to = 0;
    while (to < fit->count - 1 && fit->stretch[to] < stretch)
        to++;
    int from = stretch <= fit->stretch[to] ? to - 1 : -1;
    double start = from < 0 ? 0 : fit->stretch[from];
    return (struct coast_fit_place){from, to, (stretch - start) / (fit->stretch[to] - start)};
}

/* The value there of what has these values at the fit's points, and this one at the origin. */
static inline double coast_fit_value(struct coast_fit_place place, const double *values,
                                     double origin)
{
    double start = place.from < 0 ? origin : values[place.from];
    return start + (values[place.to] - start) * place.part;
}

#endif
