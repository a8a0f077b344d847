#include "contrib/scoast/calibrate/curve.h"

#include <math.h>
#include <stdlib.h>

static const double LEAST_EXPONENT = 1.01, MOST_EXPONENT = 6;

struct points points_make(const double *khz, const double *values, int count)
{
    struct points points = {0};
    for (int i = 0; i < count; i++) {
        if (isnan(values[i]))
            continue;
        points.khz[points.count] = khz[i];
        points.value[points.count++] = values[i];
    }
    return points;
}

struct points points_without(const struct points *points, int index)
{
    struct points copy = *points;
    copy.value[index] = NAN;
    return points_make(copy.khz, copy.value, copy.count);
}

double points_between(const struct points *points, double khz)
{
    int above = 0;
    while (above < points->count - 1 && points->khz[above] < khz)
        above++;
    if (above == 0 || points->khz[above] <= khz)
        return points->value[above];
    const double *near = points->khz + above - 1, *value = points->value + above - 1;
    return value[0] + (value[1] - value[0]) * (khz - near[0]) / (near[1] - near[0]);
}

double curve_at(const struct curve *curve, double khz)
{
    return curve->base + curve->scale * pow(khz / curve->top_khz, curve->exponent);
}

/* With the exponent fixed the fit is linear. The scale is kept from going negative, and for power
 * the base too. scatter is left as the sum of the squared errors. */
static struct curve fit_linear(const struct points *points, double exponent)
{
    struct curve curve = {.exponent = exponent, .top_khz = points->khz[points->count - 1]};
    double n = 0, sx = 0, sy = 0, sxx = 0, sxy = 0, unit = points->value[0];
    for (int i = 0; i < points->count; i++) {
        double x = pow(points->khz[i] / curve.top_khz, exponent), y = points->value[i] / unit;
        double weight = 1 / (y * y);
        n += weight;
        sx += weight * x;
        sy += weight * y;
        sxx += weight * x * x;
        sxy += weight * x * y;
    }
    double scale = fmax((n * sxy - sx * sy) / (n * sxx - sx * sx), 0);
    double base = (sy - scale * sx) / n;
    if (base < 0 && exponent > 0) {
        base = 0;
        scale = sxy / sxx;
    }
    curve.base = base * unit;
    curve.scale = scale * unit;
    for (int i = 0; i < points->count; i++)
        curve.scatter += pow(curve_at(&curve, points->khz[i]) / points->value[i] - 1, 2);
    return curve;
}

static struct curve with_deviation(struct curve curve, int freedom)
{
    curve.scatter = freedom > 0 ? sqrt(curve.scatter / freedom) : NAN;
    return curve;
}

/* Scans the exponent on ever finer grids about the best so far. */
struct curve curve_fit_power(const struct points *points)
{
    struct curve best = fit_linear(points, 3);
    for (int pass = 0; pass < 5 && points->count > 2; pass++) {
        double centre = best.exponent, step = 0.5 / pow(6, pass);
        for (int i = -6; i <= 6; i++) {
            double exponent = fmin(fmax(centre + i * step, LEAST_EXPONENT), MOST_EXPONENT);
            struct curve trial = fit_linear(points, exponent);
            if (trial.scatter < best.scatter)
                best = trial;
        }
    }
    return with_deviation(best, points->count - 3);
}

struct curve curve_fit_time(const struct points *points)
{
    return with_deviation(fit_linear(points, -1), points->count - 2);
}

double curve_sensitivity(const struct curve *time)
{
    return time->base <= 0 ? 1 : time->scale / (time->base + time->scale);
}

double curve_predict(const struct curve *curve, const struct points *points, double khz)
{
    int above = 1;
    while (above < points->count - 1 && points->khz[above] < khz)
        above++;
    const double *near = points->khz + above - 1, *value = points->value + above - 1;
    double share = fmin(fmax((khz - near[0]) / (near[1] - near[0]), 0), 1);
    return curve_at(curve, khz) * ((1 - share) * value[0] / curve_at(curve, near[0]) +
                                   share * value[1] / curve_at(curve, near[1]));
}

static int compare_doubles(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

double curve_median(double *values, int count)
{
    if (count == 0)
        return NAN;
    qsort(values, (size_t)count, sizeof *values, compare_doubles);
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}
