/* What one type of node draws and delivers at each frequency. */
#ifndef COAST_POWER_H
#define COAST_POWER_H

#include <stdbool.h>
#include <stdint.h>

enum {
    COAST_MAX_LEVELS = 64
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
};

#endif
