/* What one type of node draws and delivers at each frequency. The planner, the simulator and the
 * reports all take their physics from here.
 *
 * A level is an index into khz and watts; the last is full speed. A job's work is counted in
 * seconds at full speed on the slowest type of the cluster (coast_power_reference), so that no
 * node needs longer than that at full speed.
 */
#ifndef COAST_POWER_H
#define COAST_POWER_H

#include "solver/model/knob.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    COAST_MAX_LEVELS = 64
};

/* One of a node's GPUs. */
struct coast_gpu_power {
    int levels;                     /* 0: the node has no GPU model */
    uint32_t khz[COAST_MAX_LEVELS]; /* ascending */
    double watts[COAST_MAX_LEVELS]; /* fully busy */
    double idle_watts;
};

/* Plain data, as coast.conf gives it; the formula is already turned into watts. */
struct coast_power {
    int levels;
    uint32_t khz[COAST_MAX_LEVELS]; /* ascending */
    double watts[COAST_MAX_LEVELS]; /* the whole node, fully busy; may be noisy */
    uint32_t turbo_khz;             /* the clock that the top entry really reaches; 0: its label */
    double idle_watts;
    double speed;    /* work per cycle relative to other types */
    bool node_clock; /* all cores share one clock, so part of the node cannot be slowed */
    double off_watts;
    double boot_seconds, boot_joules;
    double shutdown_seconds, shutdown_joules;
    struct coast_gpu_power gpu; /* where it has levels, the rest is of the node without its GPUs */
};

static inline int coast_power_top(const struct coast_power *power)
{
    return power->levels - 1;
}

/* One knob's part of a model, which must outlive it. */
struct coast_levels {
    int count;
    const uint32_t *khz;
    const double *watts;
    double idle_watts;
    double top_khz, peak_khz; /* as coast_power_clock and coast_power_peak give them */
};

/* count is 0 for the GPU of a node that has no model of one. */
struct coast_levels coast_power_levels(const struct coast_power *power, enum coast_knob knob);

/* As coast_power_level. There must be a level. */
int coast_levels_find(const struct coast_levels *levels, uint32_t khz);

/* The level that a request for khz gives: rounded up, as Slurm does. 0 is full speed. */
int coast_power_level(const struct coast_power *power, uint32_t khz);

/* The kHz that a level really runs at. A top entry 1 MHz above the next is how Linux lists turbo;
 * without turbo_khz its clock is estimated from its watts. */
double coast_power_clock(const struct coast_power *power, int level);

/* The most kHz that one core may reach, which credit rests on: the higher of the top entry and
 * turbo_khz, with a margin where turbo is only estimated. */
double coast_power_peak(const struct coast_power *power);

/* Run time over that at full speed on the same node: 1 - b + b f_top / f for sensitivity b. */
double coast_power_slowdown(const struct coast_power *power, int level, double sensitivity);

/* What time limits are stretched by: the peak over the level. */
double coast_power_worst_slowdown(const struct coast_power *power, int level);

/* The least Speed times top clock among the models; 1 if there are none. */
double coast_power_reference(const struct coast_power *models, int count);

/* Seconds that one second of work takes at this level. Divide an observed run time by it to get
 * the work. A job on several nodes goes at the pace of the slowest. */
double coast_power_pace(const struct coast_power *power, double reference, int level,
                        double sensitivity);

/* The level with the least energy per unit of work above base_watts, the faster of equals. Pass
 * idle_watts where the node stays on anyway, off_watts where it would sleep, 0 for the job alone.
 */
int coast_power_efficient_level(const struct coast_power *power, double sensitivity,
                                double base_watts);

#endif
