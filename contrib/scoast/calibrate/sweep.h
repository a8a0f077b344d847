/* Measures one node of each type through Slurm: idle, then under each load at each frequency. */
#ifndef SCOAST_SWEEP_H
#define SCOAST_SWEEP_H

#include "contrib/scoast/calibrate/trial.h"
#include "contrib/scoast/host/cpufreq.h"
#include "contrib/scoast/host/findings.h"

struct sweep_settings {
    const char *partitions, *nodes; /* NULL: all */
    const char *command;            /* a fixed amount of work; NULL: the built-in loads */
    long seconds;                   /* to measure idle power, or a built-in load, for */
    long wait;                      /* for a node to be free */
    bool subtracts;                 /* --subtract is given */
    int levels;                     /* 0: as the node's driver offers */
    uint32_t peak_khz;              /* as given, or 0 */
    const uint32_t *khz;            /* ascending */
};

/* One type of node. */
struct swept {
    char *nodes, *node; /* the type's hostlist, and the one that was tried or else NULL */
    struct trial trial;
    struct findings findings;
};

/* All zeros is an empty one. */
struct sweep {
    struct swept *list;
    int count;
};

/* Sweeps all types at once and judges each, and shows its progress on stderr. Returns 0, or -1 if
 * none could be tried. Either way the caller clears sweep. */
int sweep_cluster(struct sweep *sweep, const struct sweep_settings *settings,
                  struct coast_error *error);

/* The type with this hostlist, or NULL. */
struct swept *sweep_find(const struct sweep *sweep, const char *nodes);

void sweep_clear(struct sweep *sweep);

/* Picks the frequencies to sweep: a dozen at most, with the lowest and the highest two among them.
 * Returns how many it put in khz, which has room for COAST_MAX_LEVELS. */
int sweep_levels(const struct cpufreq *cpufreq, uint32_t *khz);

#endif
