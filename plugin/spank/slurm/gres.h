/* The GPUs that a step's job holds on this node, by the job's credential. */
#ifndef COAST_SPANK_GRES_H
#define COAST_SPANK_GRES_H

#include "plugin/spank/slurm/stepd.h"

/* All zeros: it holds none. */
struct coast_gres {
    uint64_t minors;      /* a bit for each /dev/nvidiaN that is the job's alone */
    const char *obstacle; /* or else why its GPUs are left alone */
    bool own_clock;       /* Slurm sets their clock for this step */
};

struct coast_gres coast_gres_of(const struct coast_stepd *stepd);

#endif
