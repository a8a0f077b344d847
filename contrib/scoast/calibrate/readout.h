/* The sweep's part on the node: runs a built-in load, and measures it both by the load's own timing
 * and as a probe would. The sweep starts it as 'scoast calibrate READOUT_OPTION LOAD SETTLE
 * SECONDS' in a step, whose clock Slurm has set; it changes nothing on the node. */
#ifndef SCOAST_READOUT_H
#define SCOAST_READOUT_H

#include "contrib/scoast/calibrate/load.h"
#include "solver/model/counters.h"

#define READOUT_OPTION "--run-load"

enum {
    READOUT_PHASES = COAST_PHASES / 2, /* a probe has so many at each of its two clocks */
    READOUT_LINE_BYTES = 4096
};

enum readout_counters {
    READOUT_COUNTED,
    READOUT_NOT_ROOT,
    READOUT_NO_COUNTERS,
};

struct readout {
    struct load_pace pace;
    double cap_khz;   /* the highest limit on the busy CPUs */
    double shown_khz; /* their mean clock, as cpufreq shows it; 0: it does not */
    enum readout_counters counters;
    struct coast_phase phases[READOUT_PHASES];
};

/* words are those after READOUT_OPTION. Prints "begun", and when it has measured "ended" and a line
 * for readout_parse. Returns an exit status. */
int readout_main(int count, char **words);

/* Returns whether this is such a line, from the same release of scoast. */
bool readout_parse(struct readout *readout, const char *line);

/* The clock that the load ran at: by the counters, or else as shown; 0 if neither tells. */
double readout_khz(const struct readout *readout);

#endif
