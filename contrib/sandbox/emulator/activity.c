#include "contrib/sandbox/emulator/activity.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

double activity_khz(const struct activity *activity, double khz)
{
    const struct curve *curve = &activity->curve;

    if (curve->count)
        khz = fmin(khz, curve->points[curve->count - 1].khz);
    return activity->top_khz > 0 ? fmin(khz, activity->top_khz) : khz;
}

/* Straight lines between the points. Below the first, time grows as the clock falls. */
static struct curve_point point_at(const struct curve *curve, double khz)
{
    const struct curve_point *above = curve->points;

    while (above < curve->points + curve->count - 1 && above->khz < khz)
        above++;
    if (above == curve->points)
        return (struct curve_point){khz, above->seconds * above->khz / khz, above->watts};

    const struct curve_point *below = above - 1;
    double share = (khz - below->khz) / (above->khz - below->khz);

    return (struct curve_point){khz, below->seconds + share * (above->seconds - below->seconds),
                                below->watts + share * (above->watts - below->watts)};
}

double activity_slowdown(const struct activity *activity, double khz, double full_khz)
{
    khz = activity_khz(activity, khz);
    full_khz = activity_khz(activity, full_khz);
    if (activity->curve.count)
        return point_at(&activity->curve, khz).seconds /
               point_at(&activity->curve, full_khz).seconds;
    return 1 - activity->sensitivity + activity->sensitivity * full_khz / khz;
}

double activity_watts(const struct activity *activity, double khz)
{
    return activity->curve.count ? point_at(&activity->curve, activity_khz(activity, khz)).watts
                                 : 0;
}

void activity_print(const struct activity *activity, char text[ACTIVITY_BYTES])
{
    int length =
        snprintf(text, ACTIVITY_BYTES, "%u %d %g %g %g %.0f", activity->cpus, activity->idle,
                 activity->sensitivity, activity->spin, activity->kernel, activity->top_khz);

    for (int i = 0; i < activity->curve.count && length < ACTIVITY_BYTES; i++) {
        const struct curve_point *point = &activity->curve.points[i];

        length += snprintf(text + length, (size_t)(ACTIVITY_BYTES - length), " %.0f %g %g",
                           point->khz, point->seconds, point->watts);
    }
}

static bool is_share(double number)
{
    return number >= 0 && number <= 1;
}

bool activity_parse(struct activity *activity, const char *text)
{
    char *rest;

    *activity = (struct activity){.cpus = (unsigned)strtoul(text, &rest, 10)};
    activity->idle = strtol(rest, &rest, 10);
    activity->sensitivity = strtod(rest, &rest);
    activity->spin = strtod(rest, &rest);
    activity->kernel = strtod(rest, &rest);
    activity->top_khz = strtod(rest, &rest);
    for (double last_khz = 0; *rest && activity->curve.count < CURVE_POINTS;) {
        struct curve_point *point = &activity->curve.points[activity->curve.count++];

        point->khz = strtod(rest, &rest);
        point->seconds = strtod(rest, &rest);
        point->watts = strtod(rest, &rest);
        if (!(point->khz > last_khz && point->seconds > 0 && point->watts > 0))
            return false;
        last_khz = point->khz;
    }
    return !*rest && is_share(activity->sensitivity) && is_share(activity->spin) &&
           is_share(activity->kernel);
}
