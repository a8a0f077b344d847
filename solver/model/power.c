#include "solver/model/power.h"

#include <math.h>

enum {
    TURBO_MARK_KHZ = 1000
};

/* Bounds on a turbo clock that was not stated, as multiples of its label. */
static const double TURBO_LIKELY_MOST = 1.3;
static const double TURBO_WORST = 1.4;

static bool turbo_unstated(const struct coast_power *power)
{
    int top = coast_power_top(power);
    return !power->turbo_khz && top > 0 && power->khz[top] - power->khz[top - 1] <= TURBO_MARK_KHZ;
}

/* Extends the slope of the last few steps of the table to the watts of the turbo entry. */
static double estimate_turbo(const struct coast_power *power)
{
    int top = coast_power_top(power);
    int high = top - 1;
    int low = high > 2 ? high - 2 : 0;
    double label = power->khz[top];
    double rise = power->watts[high] - power->watts[low];
    if (!(rise > 0))
        return label;
    double khz_per_watt = (power->khz[high] - power->khz[low]) / rise;
    double clock = power->khz[high] + (power->watts[top] - power->watts[high]) * khz_per_watt;
    return fmin(fmax(clock, label), label * TURBO_LIKELY_MOST);
}

struct coast_levels coast_power_levels(const struct coast_power *power, enum coast_knob knob)
{
    const struct coast_gpu_power *gpu = &power->gpu;
    if (knob == COAST_KNOB_CPU)
        return (struct coast_levels){power->levels,
                                     power->khz,
                                     power->watts,
                                     power->idle_watts,
                                     coast_power_clock(power, coast_power_top(power)),
                                     coast_power_peak(power)};
    double top_khz = gpu->levels ? gpu->khz[gpu->levels - 1] : 0;
    return (struct coast_levels){gpu->levels,     gpu->khz, gpu->watts,
                                 gpu->idle_watts, top_khz,  top_khz};
}

int coast_levels_find(const struct coast_levels *levels, uint32_t khz)
{
    int level = levels->count - 1;
    while (khz && level > 0 && levels->khz[level - 1] >= khz)
        level--;
    return level;
}

int coast_power_level(const struct coast_power *power, uint32_t khz)
{
    return coast_levels_find(&(struct coast_levels){.count = power->levels, .khz = power->khz},
                             khz);
}

double coast_power_clock(const struct coast_power *power, int level)
{
    if (level == coast_power_top(power))
        return power->turbo_khz        ? power->turbo_khz
               : turbo_unstated(power) ? estimate_turbo(power)
                                       : power->khz[level];
    return power->turbo_khz && power->turbo_khz < power->khz[level] ? power->turbo_khz
                                                                    : power->khz[level];
}

double coast_power_peak(const struct coast_power *power)
{
    double label = power->khz[coast_power_top(power)];
    return turbo_unstated(power) ? TURBO_WORST * label : fmax(power->turbo_khz, label);
}

double coast_power_slowdown(const struct coast_power *power, int level, double sensitivity)
{
    int top = coast_power_top(power);
    if (level == top)
        return 1;
    return 1 - sensitivity +
           sensitivity * coast_power_clock(power, top) / coast_power_clock(power, level);
}

double coast_power_worst_slowdown(const struct coast_power *power, int level)
{
    return level == coast_power_top(power) ? 1 : coast_power_peak(power) / power->khz[level];
}

static double top_rate(const struct coast_power *power)
{
    double speed = power->speed > 0 ? power->speed : 1;
    return speed * coast_power_clock(power, coast_power_top(power));
}

double coast_power_reference(const struct coast_power *models, int count)
{
    double least = count > 0 ? top_rate(&models[0]) : 1;
    for (int i = 1; i < count; i++)
        least = fmin(least, top_rate(&models[i]));
    return least;
}

double coast_power_pace(const struct coast_power *power, double reference, int level,
                        double sensitivity)
{
    return reference / top_rate(power) * coast_power_slowdown(power, level, sensitivity);
}

int coast_power_efficient_level(const struct coast_power *power, double sensitivity,
                                double base_watts)
{
    int best = coast_power_top(power);
    double least = INFINITY;
    for (int level = best; level >= 0; level--) {
        double watts = fmax(power->watts[level] - base_watts, 0);
        double energy = watts * coast_power_slowdown(power, level, sensitivity);
        if (energy < least * (1 - 1e-9)) {
            least = energy;
            best = level;
        }
    }
    return best;
}
