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
    uint32_t node_type; /* from coast_node_type; 0: not yet known */
    uint32_t top_khz;   /* what the job sustains with no limit; 0: not measured */
    double top_watts;   /* what one whole node then draws; 0: not measured */
    int count;
    struct coast_point points[COAST_CURVE_POINTS]; /* the highest limit first */
};

#endif
