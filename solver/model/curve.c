#include "solver/model/curve.h"

#include <math.h>
#include <string.h>

static const struct {
    double noise;        /* the standard error of one reading of a slowdown */
    double new_phase;    /* standard errors by which a reading must differ to start a new curve */
    double slower_node;  /* the same, for one node to count as slower than another */
    double same_clock;   /* part of a limit within which a reading joins its point */
    double same_stretch; /* and the same as a part of the stretch, which binds near the top */
    double memory; /* readings that a point is the mean of at most, so that it follows a drift */
    double line_weight; /* readings that a straight line from the next lower point is worth */
} TUNING = {
    .noise = 0.02,
    .new_phase = 4,
    .slower_node = 3,
    .same_clock = 0.05,
    .same_stretch = 0.25,
    .memory = 16,
    .line_weight = 0.7,
};

static double stretch_of(const struct coast_curve *curve, uint32_t khz)
{
    return (double)curve->top_khz / khz - 1;
}

double coast_curve_readings(const struct coast_curve *curve)
{
    double readings = 0;
    for (int i = 0; i < curve->count; i++)
        readings += curve->points[i].readings;
    return readings;
}

/* A lower limit cannot make a job faster, so neighbours that say so share their mean. */
static void make_rising(double *slowdowns, const double *readings, int count)
{
    for (int last = 1; last < count; last++) {
        double sum = slowdowns[last] * readings[last], weight = readings[last];
        int first = last;
        for (; first > 0 && slowdowns[first - 1] > sum / weight; first--) {
            sum += slowdowns[first - 1] * readings[first - 1];
            weight += readings[first - 1];
        }
        for (int i = first; i <= last; i++)
            slowdowns[i] = sum / weight;
    }
}

void coast_curve_fit(const struct coast_curve *curve, struct coast_pace_fit *fit)
{
    double readings[COAST_CURVE_POINTS];
    fit->count = 0;
    for (const struct coast_point *point = curve->points; point < curve->points + curve->count;
         point++) {
        if (point->khz >= curve->top_khz)
            continue;
        readings[fit->count] = point->readings;
        fit->stretch[fit->count] = stretch_of(curve, point->khz);
        fit->error[fit->count] = TUNING.noise * point->slowdown / sqrt((double)point->readings);
        fit->slowdown[fit->count++] = point->slowdown;
    }
    make_rising(fit->slowdown, readings, fit->count);
    /* A point with few readings leans towards the line. The pull is bounded, so a knee stays. */
    for (int i = fit->count - 2; i >= 0; i--) {
        double line = 1 + (fit->slowdown[i + 1] - 1) * fit->stretch[i] / fit->stretch[i + 1];
        double pull = fmax(fmin(line - fit->slowdown[i], TUNING.noise), -TUNING.noise);
        fit->slowdown[i] += pull * TUNING.line_weight / (TUNING.line_weight + readings[i]);
    }
}

/* The index of the point that a reading under this limit belongs to, or -1. One below the lowest
 * point always gets its own, as it widens the range that has been measured. */
static int find_near(const struct coast_curve *curve, uint32_t khz)
{
    int near = -1;
    double least = TUNING.same_clock, stretch = stretch_of(curve, khz);
    for (int i = 0; khz >= coast_curve_lowest(curve) && i < curve->count; i++) {
        double distance = fabs((double)curve->points[i].khz / khz - 1);
        if (distance <= least && fabs(stretch_of(curve, curve->points[i].khz) - stretch) <=
                                     TUNING.same_stretch * stretch) {
            least = distance;
            near = i;
        }
    }
    return near;
}

/* The same reading as it would be under a limit nearby. */
static struct coast_point moved_to(const struct coast_curve *curve, struct coast_point point,
                                   uint32_t khz)
{
    double scale = stretch_of(curve, khz) / stretch_of(curve, point.khz);
    point.slowdown = (float)(1 + (point.slowdown - 1) * scale);
    point.saved_watts *= (float)(scale * khz / point.khz);
    point.khz = khz;
    return point;
}

/* By how many standard errors a reading is slower than a point. */
static double excess(const struct coast_point *reading, const struct coast_point *point)
{
    return (reading->slowdown - point->slowdown) /
           (TUNING.noise * point->slowdown * sqrt(1.0 / reading->readings + 1.0 / point->readings));
}

/* Between two points any shape is possible, so long as it rises. */
static bool contradicts(const struct coast_curve *curve, const struct coast_point *reading)
{
    for (const struct coast_point *point = curve->points; point < curve->points + curve->count;
         point++)
        if ((point->khz <= reading->khz && excess(reading, point) > TUNING.new_phase) ||
            (point->khz >= reading->khz && excess(reading, point) < -TUNING.new_phase))
            return true;
    return false;
}

static void average(float *mean, float *count, float value, float weight)
{
    if (weight > 0)
        *mean += (value - *mean) * weight / (*count + weight);
    *count = fminf(*count + weight, (float)TUNING.memory);
}

/* The lowest point stays, as it bounds the job's clock. */
static void drop_weakest(struct coast_curve *curve)
{
    int weakest = 0;
    for (int i = 1; i < curve->count - 1; i++)
        weakest = curve->points[i].readings < curve->points[weakest].readings ? i : weakest;
    curve->count--;
    memmove(&curve->points[weakest], &curve->points[weakest + 1],
            (size_t)(curve->count - weakest) * sizeof *curve->points);
}

static void insert(struct coast_curve *curve, struct coast_point point)
{
    if (curve->count == COAST_CURVE_POINTS)
        drop_weakest(curve);
    int at = curve->count++;
    for (; at > 0 && curve->points[at - 1].khz < point.khz; at--)
        curve->points[at] = curve->points[at - 1];
    curve->points[at] = point;
}

bool coast_curve_add(struct coast_curve *curve, struct coast_point point)
{
    if (point.khz >= curve->top_khz)
        return true;
    int near = find_near(curve, point.khz);
    struct coast_point moved = near < 0 ? point : moved_to(curve, point, curve->points[near].khz);
    bool agrees = !contradicts(curve, &moved);
    if (agrees && near >= 0) {
        struct coast_point *into = &curve->points[near];
        average(&into->slowdown, &into->readings, moved.slowdown, moved.readings);
        average(&into->saved_watts, &into->watt_readings, moved.saved_watts, moved.watt_readings);
        return true;
    }
    curve->count = agrees ? curve->count : 0;
    insert(curve, point);
    return agrees;
}

void coast_curve_add_slower(struct coast_curve *curve, struct coast_point point)
{
    int near = point.khz < curve->top_khz ? find_near(curve, point.khz) : -1;
    if (near < 0)
        return;
    struct coast_point moved = moved_to(curve, point, curve->points[near].khz);
    if (excess(&moved, &curve->points[near]) > TUNING.slower_node) {
        curve->count = 0;
        insert(curve, point);
    }
}
