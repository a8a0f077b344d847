#include "solver/tariff/tariff.h"

#include <math.h>
#include <stdlib.h>

static double seconds_of(const struct coast_tariff_step *step)
{
    return (double)(step->to - step->from);
}

struct coast_tariff coast_tariff_series(struct coast_tariff_step *steps, int count)
{
    double sum = 0, seconds = 0;
    for (int i = 0; i < count; i++) {
        sum += steps[i].value * seconds_of(&steps[i]);
        seconds += seconds_of(&steps[i]);
    }
    double mean = sum / seconds, excess = 0;
    for (int i = 0; i < count; i++) {
        steps[i].excess = excess;
        excess += (steps[i].value - mean) * seconds_of(&steps[i]);
    }
    return (struct coast_tariff){.given = true, .mean = mean, .steps = steps, .count = count};
}

void coast_tariff_clear(struct coast_tariff *tariff)
{
    free(tariff->name);
    free(tariff->steps);
    *tariff = (struct coast_tariff){0};
}

/* The last step that starts at or before this time, or -1. */
static int step_before(const struct coast_tariff *tariff, double when)
{
    int low = 0, high = tariff->count;
    while (low < high) {
        int middle = low + (high - low) / 2;
        if ((double)tariff->steps[middle].from <= when)
            low = middle + 1;
        else
            high = middle;
    }
    return low - 1;
}

double coast_tariff_at(const struct coast_tariff *tariff, double when)
{
    int at = step_before(tariff, when);
    if (at >= 0 && when < (double)tariff->steps[at].to)
        return tariff->steps[at].value;
    return tariff->given ? tariff->mean : NAN;
}

/* Time that is not covered has the mean, and so adds nothing to this. */
static double excess_until(const struct coast_tariff *tariff, double when)
{
    int at = step_before(tariff, when);
    if (at < 0)
        return 0;
    const struct coast_tariff_step *step = &tariff->steps[at];
    return step->excess +
           (step->value - tariff->mean) * fmin(when - (double)step->from, seconds_of(step));
}

double coast_tariff_mean(const struct coast_tariff *tariff, double from, double to)
{
    int at = step_before(tariff, from);
    if (!tariff->count || !(to > from) || (at >= 0 && to <= (double)tariff->steps[at].to))
        return coast_tariff_at(tariff, from);
    return tariff->mean + (excess_until(tariff, to) - excess_until(tariff, from)) / (to - from);
}

static void add_gap(struct coast_tariff_gaps *gaps, int64_t from, int64_t to)
{
    if (from >= to)
        return;
    if (!gaps->count++) {
        gaps->first_from = from;
        gaps->first_to = to;
    }
    gaps->seconds += to - from;
}

struct coast_tariff_gaps coast_tariff_gaps(const struct coast_tariff *tariff, int64_t from,
                                           int64_t to)
{
    struct coast_tariff_gaps gaps = {0};
    if (!tariff->count)
        return gaps;
    int first = step_before(tariff, (double)from);
    for (int i = first < 0 ? 0 : first; i < tariff->count && tariff->steps[i].from < to; i++) {
        add_gap(&gaps, from, tariff->steps[i].from);
        from = tariff->steps[i].to > from ? tariff->steps[i].to : from;
    }
    add_gap(&gaps, from, to);
    return gaps;
}

/* Jobs last hours, so it is the day's swing that they can follow, and not the season's. The day is
 * moved to lie within the series, as tomorrow's prices are not known until the afternoon. */
static double dearness_by(const struct coast_tariff *tariff, double now)
{
    static const double day = 86400, dearest = 3;
    double first = (double)tariff->steps[0].from,
           last = (double)tariff->steps[tariff->count - 1].to;
    double from = fmax(fmin(now - day / 2, last - day), first);
    double mean = coast_tariff_mean(tariff, from, fmin(from + day, last));
    double value = coast_tariff_at(tariff, now);
    if (value <= 0)
        return -1;
    return mean > 0 ? fmin(value / mean - 1, dearest) : dearest;
}

double coast_tariff_dearness(const struct coast_tariff tariffs[COAST_TARIFF_KINDS], int64_t now)
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        if (tariffs[kind].count && !coast_tariff_gaps(&tariffs[kind], now, now + 1).count)
            return dearness_by(&tariffs[kind], (double)now);
    return 0;
}
