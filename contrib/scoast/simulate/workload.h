/* A cluster and the jobs to replay on it: all that is the same under every policy. */
#ifndef SCOAST_SIM_WORKLOAD_H
#define SCOAST_SIM_WORKLOAD_H

#include "contrib/scoast/input/cluster.h"
#include "solver/place/place.h"

struct sim_job {
    struct coast_job request; /* all that a scheduler may know; eligible is when it arrives */
    const struct scoast_trace_job *source;
    int partition;
    int user;  /* numbered from 0 */
    int shape; /* equal for jobs that ask for the same resources, whatever their limits */
    bool managed;
    bool competes; /* it may run on a node that has a model */

    /* The truth, which only the machine, the per-job policy and the bound may read. */
    double work; /* see power.h */
    double sensitivity;
};

struct sim_node {
    const struct coast_power *power; /* what the meter uses; never NULL */
    double resting_watts;            /* what it settles to with nothing to do */
    bool usable;                     /* up, and in a partition */
};

struct sim_workload_options {
    double load;                 /* scale arrivals to this offered load; 0: as logged */
    const double *sensitivities; /* each job draws one; with none it has its partition's */
    int sensitivity_count;
    uint64_t seed;
};

struct sim_workload {
    const struct scoast_cluster *cluster;
    struct sim_node *nodes;
    struct sim_job *jobs; /* in order of arrival */
    int node_count, job_count, user_count, shape_count;
    double reference; /* coast_power_reference */
    double resting_watts;
    double logged_load, load; /* NAN if all jobs arrive at once */

    /* A node with no model is metered as stand_in if it shares jobs with modelled nodes, so that
     * work put there is not free. Otherwise it draws nothing. Neither can be slowed. */
    struct coast_power *stand_in, *unmetered;
    int stand_in_nodes, unmetered_nodes;

    int managed_jobs;
    int clipped_jobs;            /* logged past their limit, and cut to it */
    struct scoast_skips refused; /* jobs that no node of this cluster could run */
};

/* cluster and trace must outlive the workload. Returns 0, or -1 with the workload empty. */
int sim_workload_init(struct sim_workload *workload, struct scoast_cluster *cluster,
                      const struct scoast_trace *trace, const struct sim_workload_options *options,
                      struct coast_error *error);

void sim_workload_clear(struct sim_workload *workload);

/* Puts a job into an array of count jobs that is kept highest priority first. Returns count + 1. */
int sim_queue_insert(const struct sim_workload *workload, int *queue, int count, int job);

/* The node as the planner first sees it. */
static inline const struct coast_node *sim_spec(const struct sim_workload *workload, int node)
{
    return &workload->cluster->snapshot.nodes[node];
}

static inline const uint64_t *sim_set(const struct sim_workload *workload, int set)
{
    return coast_sets_get(&workload->cluster->snapshot.sets, set);
}

static inline int64_t sim_begin(const struct sim_workload *workload)
{
    return workload->jobs[0].request.eligible;
}

#endif
