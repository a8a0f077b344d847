/* A cluster and the jobs to replay on it: all that is the same under every policy. */
#ifndef SCOAST_SIM_WORKLOAD_H
#define SCOAST_SIM_WORKLOAD_H

#include "contrib/scoast/input/cluster.h"
#include "solver/clock/clock.h"
#include "solver/place/place.h"

struct sim_job {
    struct coast_job request; /* all that a scheduler may know; eligible is when it arrives */
    const struct scoast_trace_job *source;
    int partition;
    int user;           /* numbered from 0 */
    int shape;          /* equal for jobs that ask for the same resources, whatever their limits */
    uint32_t held_cpus; /* on the empty cluster */
    const struct coast_policy *policy; /* its partition's; NULL if coast.conf does not list that */
    enum coast_why barred;             /* why no policy may slow it; COAST_WHY_EFFICIENT: any may */
    bool managed; /* a batch job of a listed partition that has not opted out */
    bool held_out;
    bool unlimited; /* it has no time limit, and request has the year that Slurm books for it */
    bool competes;  /* it may run on a node that has a model */
    double own_sensitivity; /* what its user stated; negative if nothing */

    /* The truth, which only the machine, the per-job policy and the bound may read. */
    double work; /* see power.h */
    double sensitivity;
    bool known;   /* the trace gives its sensitivity */
    bool misread; /* its counters show a sensitivity halfway to 1 */
};

struct sim_node {
    const struct coast_power *power; /* what the meter uses; never NULL */
    double resting_watts;            /* what it settles to with nothing to do */
    bool usable;                     /* up, and in a partition */
};

struct sim_workload_options {
    double load;                 /* scale arrivals to this offered load; 0: as logged */
    const double *sensitivities; /* a job draws one if the trace gives none for it */
    int sensitivity_count;       /* 0: it has its partition's */
    uint64_t seed;
    double reading_error; /* the standard deviation of a probe's reading */
    double misread;       /* the share of jobs whose counters mislead */
    bool no_counters;
};

struct sim_workload {
    const struct scoast_cluster *cluster;
    struct sim_workload_options options;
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

    struct coast_cap *caps; /* one block */
    int cap_count;

    int managed_jobs;
    int unknown_jobs; /* may be slowed, and neither trace nor options say how they feel it */
    int clipped_jobs; /* logged past their limit, and cut to it */
    struct scoast_skips refused; /* jobs that no node of this cluster could run */
};

/* cluster and trace must outlive the workload. Returns 0, or -1 with the workload empty. */
int sim_workload_init(struct sim_workload *workload, struct scoast_cluster *cluster,
                      const struct scoast_trace *trace, const struct sim_workload_options *options,
                      struct coast_error *error);

void sim_workload_clear(struct sim_workload *workload);

/* Gives each job of which the trace knows no sensitivity one of these. */
void sim_workload_draw(struct sim_workload *workload, const double *sensitivities, int count);

/* What a job's random numbers are for. Readings take all numbers from theirs on. */
enum {
    SIM_DRAW_MISREAD,
    SIM_DRAW_READINGS,
};

/* A number from 0 up to 1 that depends on the seed, the job and the purpose alone. */
double sim_chance(const struct sim_workload *workload, int job, uint64_t purpose);

/* Whether a job that holds these CPUs of the node can be given a clock of its own there. */
bool sim_owns_clock(const struct sim_workload *workload, int node, uint32_t cpus);

/* Puts a job into an array of count jobs that is kept highest priority first. Returns count + 1. */
int sim_queue_insert(const struct sim_workload *workload, int *queue, int count, int job);

/* The job's time limit as coast is told it. */
static inline int64_t sim_limit(const struct sim_job *job)
{
    return job->unlimited ? COAST_NEVER : job->request.limit;
}

/* The node as the planner first sees it. */
static inline const struct coast_node *sim_spec(const struct sim_workload *workload, int node)
{
    return &workload->cluster->snapshot.nodes[node];
}

static inline double sim_part_of(const struct sim_workload *workload, int node, uint32_t cpus)
{
    return (double)cpus / sim_spec(workload, node)->capacity.cpus;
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
