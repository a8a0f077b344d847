/* Builds the planner's nodes and jobs from slurm.conf, coast.conf and a trace. */
#ifndef SCOAST_CLUSTER_H
#define SCOAST_CLUSTER_H

#include "contrib/scoast/input/slurmconf.h"
#include "contrib/scoast/input/trace.h"
#include "solver/config/conf.h"
#include "solver/model/snapshot.h"

struct scoast_cluster {
    const struct scoast_slurmconf *slurm;
    const struct coast_conf *conf;

    /* Has limit_step, sets, models, nodes (numbered as in slurm; on and empty), quotas and
     * choices. Adding a job may move sets, quotas and choices, so copy it after the last one. The
     * other members are the caller's. */
    struct coast_snapshot snapshot;

    struct coast_names gres_kinds; /* what each of coast_resources.gres counts */
    struct scoast_cluster_cache *cache;
};

/* A trace's job, as Slurm would have taken it. */
struct scoast_cluster_job {
    /* All but id, priority and kind. expected is the limit, as the true run time must stay hidden.
     * A job that no policy covers has no deadline and a max_slowdown of 1. */
    struct coast_job job;
    int partition;                        /* index in slurm */
    const struct coast_partition *policy; /* NULL: not managed */
    const char *refusal;                  /* why Slurm could never run it; a string constant */
    bool unlimited; /* neither job nor partition sets a limit, so job.limit is only assumed */

    /* It takes more of a GRES on some nodes than on others. job has the least on any node, and
     * this the most. The planner can express that only for GPUs, as job.total_gpus. */
    bool uneven;
    uint32_t most_gres[COAST_GRES_KINDS];
    bool inexpressible; /* it is uneven in another GRES */
};

/* slurm and conf must outlive the cluster. Returns 0, or -1 with the cluster empty. */
int scoast_cluster_init(struct scoast_cluster *cluster, const struct scoast_slurmconf *slurm,
                        const struct coast_conf *conf, struct coast_error *error);

/* A job that names no partition goes to the default one, or else the first. A limit past the
 * partition's MaxTime is kept, since the job did run. With no limit from job or partition it gets
 * a year, or its run time if that is longer. Returns 1; 0 with only refusal set; or -1. */
int scoast_cluster_add(struct scoast_cluster *cluster, const struct scoast_trace_job *source,
                       struct scoast_cluster_job *result, struct coast_error *error);

void scoast_cluster_clear(struct scoast_cluster *cluster);

#endif
