/* Finds the nodes that can hold a job. Private to the cluster builder. */
#ifndef SCOAST_FIT_H
#define SCOAST_FIT_H

#include "contrib/scoast/input/cluster.h"

struct scoast_cluster_cache {
    int *by_size;                       /* the nodes, most CPUs first */
    uint64_t *set, *other_set;          /* room to work in */
    struct coast_names shapes;          /* each distinct request */
    struct scoast_cluster_job *results; /* for each of those */
};

static inline bool fit_has_run(const struct scoast_trace_job *source)
{
    return source->run > 0 || (source->running_on && *source->running_on);
}

/* Sets result's partition and its job's sets and sizes, or else its refusal. Returns false if
 * memory ran out. */
bool fit_job(struct scoast_cluster *cluster, const struct scoast_trace_job *source, int partition,
             struct scoast_cluster_job *result);

#endif
