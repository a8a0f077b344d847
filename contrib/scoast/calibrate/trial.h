/* All that a sweep measured on one node, and what follows from it. */
#ifndef SCOAST_TRIAL_H
#define SCOAST_TRIAL_H

#include "contrib/scoast/calibrate/readout.h"
#include "contrib/scoast/calibrate/samples.h"
#include "solver/model/power.h"

enum {
    TRIAL_SERIAL_RUNS = 3,
    TRIAL_MOST_RUNS = 2 * COAST_MAX_LEVELS + TRIAL_SERIAL_RUNS
};

/* One load under one limit. */
struct run {
    enum load_kind load;
    uint32_t limit_khz;
    bool unlimited;         /* the limit is the driver's highest, which turbo may exceed */
    double watts;           /* by Slurm's meter */
    struct readout readout; /* of a command, only the clocks and the pace */
};

/* Plain data. */
struct trial {
    struct coast_error failure; /* why it was cut short, or "" */
    double idle_watts;
    uint32_t stated_peak_khz; /* by the node's files; 0: they do not tell */
    uint32_t given_peak_khz;  /* by --peak, or 0 */
    double sag; /* how far under its limit coast expects a core of this make to run, as a share */
    bool knows_memory_event;
    bool restored; /* governor and limits were afterwards as before */
    int count;
    struct run runs[TRIAL_MOST_RUNS]; /* each load's by ascending limit */
};

/* A load's run under its highest limit, or NULL. */
const struct run *trial_top(const struct trial *trial, enum load_kind load);

/* The clock that the serial load reached with no limit; 0 if it was not run. */
double trial_serial_khz(const struct trial *trial);

/* The most that one core can reach: the highest of stated, given and measured. 0: unknown. */
double trial_peak_khz(const struct trial *trial);

/* A run beside its load's top run. What is not known is NAN. */
struct comparison {
    double timed;        /* the slowdown, by the load's own timing */
    double probed;       /* as a probe between the two limits reads it */
    double slowest;      /* the timed one, or that of a CPU that clearly lost more */
    double worst;        /* what credit allows for */
    double saved_watts;  /* by Slurm's meter */
    double probed_watts; /* the same, as the probe reads it */
};

struct comparison trial_compare(const struct trial *trial, const struct run *run);

/* Adds the rows that make a model: the idle node, and the loads on all CPUs. Returns 0 or -1. */
int trial_add_samples(const struct trial *trial, const char *type, struct samples *samples,
                      struct coast_error *error);

#endif
