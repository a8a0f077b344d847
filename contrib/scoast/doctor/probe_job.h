/* A batch job that goes the whole way through coast, on one node. */
#ifndef SCOAST_PROBE_JOB_H
#define SCOAST_PROBE_JOB_H

#include "contrib/scoast/doctor/checks.h"

struct probe_job {
    const struct site *site;
    const char *node, *partition;
    long wait; /* for the node, and again for what the job is to show */
    struct findings *findings;
};

/* Sees that an order brings the cap of a script that never calls srun below top_khz. Returns
 * whether it did. */
bool probe_order(const struct probe_job *probe, uint32_t top_khz);

/* Sees that the node can measure a busy job. */
void probe_counters(const struct probe_job *probe);

#endif
