/* The jobs that scoast plan explains: read from files or the controller, decided, then shown. */
#ifndef SCOAST_PLAN_QUEUE_H
#define SCOAST_PLAN_QUEUE_H

#include "contrib/scoast/input/cluster.h"
#include "contrib/scoast/output/table.h"
#include "solver/decide/placer.h"
#include "solver/record/cost.h"

enum queue_state {
    QUEUE_STARTS,   /* now, by the plan */
    QUEUE_WAITS,    /* coast will start it */
    QUEUE_RUNS,     /* coast has started it */
    QUEUE_ENDED,    /* the same, and it is over */
    QUEUE_OBSERVED, /* started as stock; the record is what coast would have done */
    QUEUE_STOCK,    /* left to stock Slurm */
    QUEUE_REFUSED,  /* Slurm could never run it */
};

/* The GPUs that a job holds on one node, or is to. MIG instances, shards and MPS are parts. */
struct queue_share {
    int node;
    double gpus;
};

/* Strings belong to the queue. */
struct queue_job {
    struct scoast_trace_job request;
    uint32_t number, priority; /* Slurm's own, if live */
    int64_t own_deadline;      /* or 0 */
    const char *obstacle;      /* why Slurm does not start it, or NULL */
    struct coast_job_facts facts;
    bool start_at_once, ended;
    bool blocked;   /* by more than other jobs */
    bool unready;   /* for that cause a preview has left it out */
    bool published; /* record came from the controller */

    bool suspended, lends_cpus;          /* as in coast_run and coast_usage */
    int first_told_gpus, told_gpu_count; /* into the queue's told_gpus */

    struct scoast_cluster_job fit;
    int first_share, share_count; /* into the queue's shares */

    struct coast_record record; /* clock, deadline, energy and reason, however they were found */
    const char *nodes;          /* chosen, or "" */
    int64_t start;              /* or 0 */
    struct coast_cost cost;     /* so far, of a published job that has begun; else all zeros */
    enum queue_state state;
    bool has_clock; /* a round chose or forecast one, for record.tally.why */
    bool shown;
};

/* All zeros is empty. */
struct queue {
    bool live;
    bool preview; /* the plan is made here, not by the controller */
    bool enabled; /* the controller has coast loaded */
    bool conf_known;
    int64_t now;
    struct scoast_slurmconf *slurm;
    struct coast_conf *conf;
    struct scoast_cluster cluster;
    struct coast_site_facts site;
    struct scoast_trace trace; /* also holds the strings */
    struct queue_job *jobs;
    int count;
    const char **told_gpus; /* by the controller: the GPUs of a running job on each of its nodes */
    struct queue_share *shares;
    int told_gpu_count, share_count;
    double watts;            /* modelled: all modelled nodes, with the jobs that start now */
    double broken_cap_watts; /* of a cap that cannot be held; or 0 */
};

/* Each function that takes an error returns 0 or -1. */

/* Adds a job that asks for nothing. Returns NULL if memory ran out. */
struct queue_job *queue_add(struct queue *queue);

/* Returns a hostlist of these nodes, kept in the queue; NULL if memory ran out. */
const char *queue_name_nodes(struct queue *queue, const uint64_t *set);

void queue_set_reason(struct queue_job *job, enum queue_state state, const char *reason);

/* Whole minutes, as a record holds them. */
static inline uint32_t queue_minutes(int64_t seconds)
{
    return seconds / 60 < UINT32_MAX ? (uint32_t)(seconds / 60) : UINT32_MAX;
}

/* Over all its nodes; 0 if it holds none, or has no nodes yet. */
double queue_gpus(const struct queue *queue, const struct queue_job *job);

/* Whether any of its clocks is below the top, now or by the forecast. */
static inline bool queue_is_slowed(const struct queue_job *job)
{
    return job->record.khz < job->record.top_khz || job->record.gpu_khz < job->record.gpu_top_khz;
}

/* The clocks that a job has had from its step'th change on. */
struct queue_clock {
    int64_t time;
    uint32_t khz, gpu_khz; /* the second is 0 if it holds no GPU with a model */
};
struct queue_clock queue_clock_at(const struct queue_job *job, int step);

void queue_clear(struct queue *queue);

/* The names may be NULL: this host's cluster, the coast.conf beside slurm.conf, and no jobs. now
 * may be 0. */
int queue_read_files(struct queue *queue, const char *slurm_conf, const char *conf,
                     const char *jobs, int64_t now, struct coast_error *error);

/* A conf that is not NULL asks for a preview with it. */
int queue_read_live(struct queue *queue, const char *conf, struct coast_error *error);

/* Finds each job's eligible nodes, state and reason, through the planner for a preview. */
int queue_decide(struct queue *queue, struct coast_error *error);

const char *queue_state_name(enum queue_state state);

/* "working" or "none" once a node has tried the job's counters; else NULL. */
const char *queue_counters(const struct queue_job *job);

/* Its sensitivity and where that comes from, or "". */
struct coast_sentence queue_sensitivity(const struct queue_job *job);

/* A slowed job is told why it is slow; if brief, only why it is no slower. */
struct coast_sentence queue_why(const struct queue *queue, const struct queue_job *job, bool brief);

/* What slowing has cost the job so far, or "". */
struct coast_sentence queue_cost(const struct queue_job *job);

/* Prints the jobs marked as shown: in full if detailed, else a row each. */
int queue_print(struct queue *queue, const struct table_style *style, bool detailed,
                struct coast_error *error);

/* The same jobs as a table, with long hostlists as counts if brief. NULL if memory ran out. */
struct table *queue_table(struct queue *queue, bool brief);

struct queue_totals {
    int jobs, planned, slowed;
    double joules, baseline_joules;
};

struct queue_totals queue_totals(const struct queue *queue);

/* Says where the plan is from. */
const char *queue_origin(const struct queue *queue);

int queue_write_page(struct queue *queue, const char *path, struct coast_error *error);

#endif
