/* Measures one node of each type through Slurm: idle, then fully busy at each frequency. */
#ifndef SCOAST_SWEEP_H
#define SCOAST_SWEEP_H

#include "contrib/scoast/calibrate/samples.h"
#include "contrib/scoast/host/cpufreq.h"

struct sweep_settings {
    const char *partitions, *nodes; /* NULL: all */
    const char *command;            /* a fixed amount of work; NULL: the built-in load */
    long seconds;                   /* to measure idle power, or the built-in load, for */
    long wait;                      /* for a node to be free */
    int levels;                     /* 0: as the node's driver offers */
    const uint32_t *khz;            /* ascending */
};

/* Sweeps all types at once, and shows its progress on stderr. Returns how many types could not be
 * measured, each with a warning and no samples; or -1 if none could be tried. */
int sweep_cluster(struct samples *samples, const struct sweep_settings *settings,
                  struct coast_error *error);

/* Picks the frequencies to sweep: a dozen at most, with the lowest and the highest two among them.
 * Returns how many it put in khz, which has room for COAST_MAX_LEVELS. */
int sweep_levels(const struct cpufreq *cpufreq, uint32_t *khz);

#endif
