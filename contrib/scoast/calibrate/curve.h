/* Least-squares fits of power and of run time against frequency. Errors are relative ones. */
#ifndef SCOAST_CURVE_H
#define SCOAST_CURVE_H

#include "solver/model/power.h"

struct points {
    int count;
    double khz[COAST_MAX_LEVELS]; /* ascending */
    double value[COAST_MAX_LEVELS];
};

/* value = base + scale * (khz / top_khz) ^ exponent */
struct curve {
    double base, scale, exponent, top_khz;
    double scatter; /* standard deviation of the points about it; NAN if they are too few to tell */
};

/* The first count pairs, without those whose value is NAN. */
struct points points_make(const double *khz, const double *values, int count);
struct points points_without(const struct points *points, int index);

/* Along straight lines between one point or more, and flat beyond them. */
double points_between(const struct points *points, double khz);

/* Each needs two points or more. Power has an exponent from 1 to 6, or 3 through two points; run
 * time has -1. */
struct curve curve_fit_power(const struct points *points);
struct curve curve_fit_time(const struct points *points);

double curve_at(const struct curve *curve, double khz);

/* The share of run time at top_khz that scales with the clock, from 0 to 1. */
double curve_sensitivity(const struct curve *time);

/* The curve, corrected by how far it misses the points on either side, so it passes through all. */
double curve_predict(const struct curve *curve, const struct points *points, double khz);

/* Sorts values, of which none is NAN. Returns NAN if count is 0. */
double curve_median(double *values, int count);

#endif
