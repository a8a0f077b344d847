/* A cluster and the jobs to replay on it: all that is the same under every policy. */
#ifndef SCOAST_SIM_WORKLOAD_H
#define SCOAST_SIM_WORKLOAD_H

#include "contrib/scoast/input/cluster.h"
#include "contrib/scoast/simulate/truth.h"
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
    struct coast_bar bar;              /* why no policy may slow it, wherever it runs */
    bool managed; /* a batch job of a listed partition that has not opted out */
    bool held_out;
    bool uneven, inexpressible; /* as in scoast_cluster_job */
    uint32_t most_gres[COAST_GRES_KINDS];
    bool unlimited; /* it has no time limit, and request has the year that Slurm books for it */
    bool competes;  /* it may run on a node that has a model */
    double own_sensitivity; /* what its user stated; negative if nothing */

    /* The truth, which only the machine, the baselines and the bound may read. */
    double logged; /* its run time at full speed on the nodes that it had, at most its limit */
    double work;   /* the same as power.h counts it */
    const struct sim_curve *curve;
    const struct sim_curve *gpu_curve; /* NULL unless it holds GPUs, and those may have a model */
    double sensitivity;                /* to its GPUs' clock if it has that curve */
    bool runs_to_limit;                /* it does not end by itself, however long its limit grows */
    bool known;                        /* the trace gives its sensitivity */
    bool misread;                      /* its counters show a sensitivity halfway to 1 */
};

struct sim_node {
    const struct coast_power *power; /* what the meter uses; never NULL */
    const struct sim_type *type;     /* the one with that power */
    double idle_watts;               /* on and empty, with its GPUs */
    double resting_watts;            /* what it settles to with nothing to do */
    bool usable;                     /* up, and in a partition */
    bool exempt;                     /* ExemptNodes */
    bool foreign_gpus;               /* they are not NVIDIA's */
};

struct sim_workload_options {
    double load;                 /* scale arrivals to this offered load; 0: as logged */
    const double *sensitivities; /* a job draws one if the trace gives none for it */
    int sensitivity_count;       /* 0: it has its partition's */
    const struct programs
        *programs; /* if not NULL, every job without a gpu_curve is one of these */
    const struct programs *gpu_programs; /* and every job with one */
    uint64_t seed;
    const struct coast_tariff *tariffs; /* the price and the carbon; NULL: neither */
    bool no_steering;                   /* coast is not told of them */

    /* Standard deviations of what a probe reads. */
    double pace_noise, watts_noise; /* as parts of the value */
    double reading_error;           /* of the sensitivity */
    double misread;                 /* the share of jobs whose counters mislead */
    bool no_counters;
    bool no_gpm; /* GPUs show only their utilisation */

    bool shortcuts; /* see SIM_LONG_TRACE_JOBS */
};

/* Parts of the trace's work, in CPU time, that the result does not count. */
struct sim_left_out {
    double unread;    /* in rows that could not be read, each taken as an average job */
    double refused;   /* of jobs that no node of this cluster could run */
    double clipped;   /* logged past a time limit */
    double unmetered; /* on nodes that have no model, and so draw nothing */
    double total;
};

/* The GPUs that have a model. */
struct sim_gpus {
    struct sim_type *types;     /* one for each type of node that has some */
    struct coast_power *powers; /* those types' models */
    int type_count;
    struct sim_curves plain, programs; /* the latter is empty without options.gpu_programs */
    int64_t count;                     /* in usable nodes */
    int jobs;                          /* that have a gpu_curve */
    bool default_clock;                /* GpuFreqDef applies to them */
    int unmodelled;                    /* jobs that hold GPUs, and have none */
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
    bool load_of_gpus;        /* and not of CPUs */

    /* A node with no model is metered as stand_in if it shares jobs with modelled nodes, so that
     * work put there is not free. Otherwise it draws nothing. Neither can be slowed. */
    struct coast_power *stand_in, *unmetered;
    int stand_in_nodes, unmetered_nodes;

    struct sim_type *types;
    int type_count;
    struct sim_curves plain, programs; /* the latter is empty without options.programs */
    struct sim_gpus gpus;

    struct coast_cap *caps; /* one block */
    int cap_count;

    int managed_jobs;
    int unknown_jobs;    /* may be slowed, and neither trace nor options say how they feel it */
    int clipped_jobs;    /* logged past their limit, and cut to it */
    int lengthened_jobs; /* given a longer limit, as they may get slower nodes than they had */
    struct scoast_skips refused; /* jobs that no node of this cluster could run */
    struct sim_left_out left_out;
    bool untracked_gres; /* nodes have GRES, and accounting tracks none */
};

/* cluster and trace must outlive the workload. Returns 0, or -1 with the workload empty. */
int sim_workload_init(struct sim_workload *workload, struct scoast_cluster *cluster,
                      const struct scoast_trace *trace, const struct sim_workload_options *options,
                      struct coast_error *error);

void sim_workload_clear(struct sim_workload *workload);

/* Makes a job one of these programs, which are for GPUs if it has a gpu_curve, and all jobs of its
 * kind the same one. */
void sim_job_draw_program(struct sim_job *job, const struct sim_curves *programs, uint64_t seed);

/* What a job's random numbers are for. Readings take all numbers from theirs on. */
enum {
    SIM_DRAW_MISREAD,
    SIM_DRAW_READINGS,
};

/* A number from 0 up to 1 that depends on the seed, the job and the purpose alone. */
double sim_chance(const struct sim_workload *workload, int job, uint64_t purpose);

/* What keeps a job that holds GPUs at full speed on this node. */
struct coast_bar sim_gpu_bar(const struct sim_workload *workload, const struct sim_job *job,
                             int node);

/* Whether a baseline may slow the job on these shares of nodes. */
bool sim_may_slow(const struct sim_workload *workload, const struct sim_job *job,
                  const struct coast_placement *picks, int count);

static inline bool sim_holds_gpus(const struct sim_job *job)
{
    return job->request.per_node.gpus || job->request.total_gpus;
}

/* The clock that saves a job's energy, and that its sensitivity is to. */
static inline enum coast_knob sim_knob(const struct sim_job *job)
{
    return job->gpu_curve ? COAST_KNOB_GPU : COAST_KNOB_CPU;
}

/* The job's curve for that clock. */
static inline const struct sim_curve *sim_own_curve(const struct sim_job *job)
{
    return job->gpu_curve ? job->gpu_curve : job->curve;
}

/* Puts a job into an array of count jobs that is kept highest priority first. Returns count + 1. */
int sim_queue_insert(const struct sim_workload *workload, int *queue, int count, int job);

/* A longer trace than this is replayed with three shortcuts, unless the user forbids it: clock
 * rounds follow changes less promptly, fixed gives up at the first clock that is too slow, and the
 * range is of a part. */
enum {
    SIM_LONG_TRACE_JOBS = 20000,
    SIM_RANGE_JOBS = 10000,
};

static inline bool sim_has_programs(const struct sim_workload *workload)
{
    return workload->programs.count || workload->gpus.programs.count;
}

/* The job's time limit as coast is told it. */
static inline int64_t sim_limit(const struct sim_job *job)
{
    return job->unlimited ? COAST_NEVER : job->request.limit;
}

/* What the job would do on a node or GPU of this type that it filled, with the other at full speed.
 * Nothing is known of how a job on GPUs needs its CPUs, so it is taken as bound by them. */
static inline struct sim_point sim_job_at(const struct sim_job *job, const struct sim_type *type,
                                          int level)
{
    if (type->knob != sim_knob(job))
        return sim_curve_at(job->curve, 1, type, level);
    return sim_curve_at(sim_own_curve(job), job->sensitivity, type, level);
}

/* 1 + its partition's Tolerance, or 0 if there is none. */
static inline double sim_tolerated(const struct sim_job *job)
{
    return job->policy ? coast_tolerated(job->policy) : 0;
}

/* The node as the planner first sees it. */
static inline const struct coast_node *sim_spec(const struct sim_workload *workload, int node)
{
    return &workload->cluster->snapshot.nodes[node];
}

/* What the node's model says that it draws when it is busy at full speed, with its GPUs. */
static inline double sim_full_watts(const struct sim_workload *workload, int node)
{
    const struct coast_power *power = workload->nodes[node].power;
    double gpu_watts = power->gpu.levels ? power->gpu.watts[power->gpu.levels - 1] : 0;
    return power->watts[coast_power_top(power)] +
           sim_spec(workload, node)->capacity.gpus * gpu_watts;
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
