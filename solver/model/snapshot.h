/* The planner's input: nodes and jobs at one moment, with no Slurm types in them.
 *
 * Whoever builds a snapshot owns its memory; the planner only reads it and keeps no pointer.
 * Times are Unix seconds. Sets are indexes into coast_snapshot.sets.
 */
#ifndef COAST_SNAPSHOT_H
#define COAST_SNAPSHOT_H

#include "solver/common/nodeset.h"
#include "solver/model/power.h"

#define COAST_NEVER (INT64_MAX / 4)

enum {
    COAST_GRES_KINDS = 8
}; /* the builder decides what each kind counts */

struct coast_resources {
    uint32_t cpus;
    uint32_t gpus;      /* whole ones of any type, for their watts; what fits is up to gres */
    uint64_t memory_mb; /* 0 throughout where memory is not scheduled */
    uint32_t gres[COAST_GRES_KINDS];
};

enum coast_node_state {
    COAST_NODE_ON,
    COAST_NODE_ASLEEP,      /* powered down, or going down; starting a job boots it */
    COAST_NODE_UNAVAILABLE, /* down or drained: takes no new job */
};

struct coast_node {
    int model; /* index into models; -1: none, and the planner leaves the node alone */
    enum coast_node_state state;
    struct coast_resources capacity;
    uint32_t cpus_per_core; /* jobs get whole cores; 0 counts as 1 */
    int64_t sleep_after;    /* seconds idle before Slurm powers it down; 0: it stays on */
    int64_t idle_since;     /* if on and empty */
    int64_t ready_at;       /* takes no job before this: going down, or cleaning up */
    uint32_t weight;        /* the site's: among equals, the lowest is used first */
    bool full_speed;        /* a power cap cannot slow its jobs: ExemptNodes */
};

/* One running job's share of one node. Unmanaged jobs are listed too. */
struct coast_usage {
    int node;
    bool exclusive;
    bool lends_cpus; /* a person suspended it, so Slurm gives its CPUs to other jobs */
    struct coast_resources used;
    double gpu_parts;     /* GPUs' worth that it holds as MIG instances, shards or MPS */
    int64_t limit_end;    /* when Slurm would end it */
    int64_t expected_end; /* after now, and at most limit_end */
    uint64_t job;         /* the builder's name for it; the planner does not look */
    uint64_t user, array; /* as in coast_job */
    uint64_t priority;    /* likewise: it may not be slowed into the plans of jobs above it */
};

/* Nodes set aside for a time: by a reservation of Slurm's, or by stock backfill for a job that is
 * not ours. It binds every job of lower priority, except those that name its id. */
struct coast_reservation {
    int set;
    int64_t start, end;
    uint64_t priority; /* the job's; UINT64_MAX for a reservation of Slurm's */
    uint32_t id;       /* Slurm's; 0: none */
};

/* At least this many of a job's nodes come from the set: --constraint=a*2, or --nodelist. */
struct coast_quota {
    int set;
    int nodes;
};

/* Who has the last word on a job's nodes. A power cap must hold on any that it may get. */
enum coast_chooser {
    COAST_PLAN_CHOOSES,
    COAST_SLURM_MAY_CHOOSE, /* unless its decision is pinned */
    COAST_SLURM_CHOOSES,    /* coast only says when it may start */
};

/* A pending managed job, or one task of an array. */
struct coast_job {
    uint64_t id;       /* the same in every snapshot while the job waits */
    uint64_t priority; /* Slurm's: higher goes first, then the earlier in the array of jobs */

    /* A job may be what another of its user's is waiting for, so it is never kept for that job's
     * node beside a free one. Tasks of one array are known not to be. */
    uint64_t user;  /* any number that is the user's alone, such as the uid plus 1; 0: unknown */
    uint64_t array; /* the same for all tasks of an array, waiting or running; 0: it is none */

    int64_t max_wait; /* it waits for energy's sake until this long after eligible; 0: never */

    int set;                        /* the eligible nodes, M_j */
    int first_quota, quota_count;   /* into quotas */
    int first_choice, choice_count; /* into choices: all nodes from one of these sets, [a|b] */
    int min_nodes, max_nodes;       /* it gets the fewest that hold total_cpus */
    uint32_t total_cpus;            /* over all its nodes */
    uint32_t total_gpus;            /* likewise, from --gpus; 0: per_node says it all */
    uint32_t reservation;
    bool start_at_once; /* its owner has asked for that, so it does not wait for energy's sake */
    bool exclusive;     /* takes its nodes whole */
    bool all_gpus;      /* it is given every GPU of its nodes, whatever it asks for */
    bool own_clock;     /* the user gave --cpu-freq: choose nodes, leave clock and limit alone */
    struct coast_resources per_node; /* the least it takes on each */
    uint64_t memory_per_cpu_mb;      /* if not 0, memory grows with the CPUs it takes */

    /* With total_gpus, a node gives the job a whole number of these lots: so many GPUs (0 counts as
     * 1), what they are in gres, and the CPUs and memory that are tied to them. Of each resource
     * the job takes the more of that and per_node. */
    struct coast_resources gpu_lot;
    double gpu_part; /* if not 0, each of its "GPUs" is this part of one: MIG, a shard or MPS */

    /* Lengths are at full speed: limit on any eligible node, expected as work (see power.h). */
    int64_t limit;     /* the submitted time limit */
    double expected;   /* the likely run time, at most limit */
    int64_t max_limit; /* the longest limit its partition, QOS and association allow */
    int64_t eligible;  /* when it first could have started */
    int64_t deadline;  /* the promise; COAST_NEVER if none applies */

    double max_slowdown; /* at least 1 */
    double sensitivity;  /* b in T (1 - b + b f_top / f), as far as it is known */
    uint64_t kind;       /* equal for like jobs; see runtimes.h */

    /* For the power caps, as in coast_run. One that they cannot slow has max_limit at limit. */
    int64_t tail, overtime;
    bool gpus_fixed;
    enum coast_chooser chooser;
};

struct coast_snapshot {
    int64_t now;
    int64_t limit_step; /* limits are multiples of this: 60 in Slurm */
    struct coast_sets sets;
    const struct coast_power *models;
    struct coast_node *nodes;
    struct coast_usage *usages;
    struct coast_reservation *reservations;
    struct coast_job *jobs;
    struct coast_quota *quotas;
    int *choices;
    int model_count, node_count, usage_count, reservation_count;
    int job_count, quota_count, choice_count;

    /* Work that could start on these nodes but is not among jobs (stock Slurm's, or past the
     * builder's limit), as the sum of CPUs times time limit. */
    double backlog_cpu_seconds;

    /* Slurm's bf_window, or 0 for its default: as in stock backfill, no nodes are kept for a job
     * without a promise that could not start within so many seconds. */
    int64_t backfill_window;
};

#endif
