/* The size of a uniform cluster for a trace that comes with no slurm.conf. */
#ifndef SCOAST_SIZE_H
#define SCOAST_SIZE_H

#include "contrib/scoast/input/trace.h"

struct scoast_size {
    int64_t nodes, cpus; /* the CPUs of each node */
    char note[320];      /* how they were chosen, where neither the user nor a header said */
};

/* Fills in what the caller has left as 0. Returns 0, or -1 if the cluster would be too large. */
int scoast_trace_size(const struct scoast_trace *trace, struct scoast_size *size,
                      struct coast_error *error);

#endif
