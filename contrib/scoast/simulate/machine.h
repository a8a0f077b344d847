/* The simulated hardware under one policy: what runs where, which nodes sleep, and the log of both.
 *
 * Sleep needs no events. An empty node stays on for its SuspendTime, shuts down and is then off, so
 * its state follows from when it was last used. A job that is given a sleeping node holds all its
 * nodes through the boot, and its time limit counts from the end of it, as in Slurm.
 */
#ifndef SCOAST_SIM_MACHINE_H
#define SCOAST_SIM_MACHINE_H

#include "contrib/scoast/simulate/heap.h"
#include "contrib/scoast/simulate/workload.h"

/* One job's part of one node. */
struct sim_share {
    int job, node;
    uint32_t cpus, gpus; /* the latter as its request counts them */
    int level;           /* unless an order puts it lower */
    int next;            /* the node's running share with the next limit_end, or -1 */
};

/* Shares of one job that have the same model and level, taken together. */
struct sim_part {
    const struct sim_type *type;
    int level;
    double nodes;    /* by their CPUs */
    double gpus;     /* that have a model */
    double held;     /* nodes again, by the larger of its shares of their CPUs and of those GPUs */
    double top_pace; /* coast_power_pace at full speed */
};

/* A time that a job spent under a ceiling on a clock, or in the middle phases of a probe. */
struct sim_stretch {
    double from, to; /* seconds from the job's start */
    struct coast_knobs clocks;
    int next; /* the job's next, or -1 */
    bool probe;
};

/* Where a running job stands, and the order that its nodes follow. Times are from its start. */
struct sim_course {
    double at, work_left;
    double until, probe_from, probe_to;
    struct coast_knobs clocks, probe_clocks;
    double free_pace, lease_pace, probe_pace; /* with no ceiling, and under those two */
    int last_stretch;
};

/* What became of one job. */
struct sim_outcome {
    int64_t start, end, limit_end;
    int first_share, share_count; /* none: it has not started */
    int first_part, part_count;
    int first_stretch; /* or -1 */
    uint32_t khz;      /* the lowest that it ran at, probes aside; 0: full speed throughout */
    uint32_t top_khz;  /* the highest of any of its nodes */
    uint32_t gpu_khz, gpu_top_khz; /* the same of its GPUs */
    int64_t slow_until;     /* when it last went back to full speed, or its end; 0: never slowed */
    double slowdown;        /* the most that the clock ever slowed any of its nodes */
    enum coast_why kept_by; /* what had it at full speed for most of its run, if one thing did */
    bool alone;             /* it fills its nodes */
    bool timed_out;         /* it ended at its limit */
    bool killed;            /* the same, though it would have ended by itself */
    bool unfit;             /* a power cap could never make room for it, so it did not run */
    struct sim_course course;
};

static inline bool sim_slowed(const struct sim_outcome *outcome)
{
    return outcome->khz || outcome->gpu_khz;
}

static inline bool sim_sped_up(const struct sim_outcome *outcome)
{
    return sim_slowed(outcome) && outcome->slow_until < outcome->end;
}

/* A node shuts down from down_at to off_at, and boots from boot_at to up_at. */
struct sim_nap {
    int node;
    int64_t down_at, off_at, boot_at, up_at;
};

struct sim_host {
    struct coast_resources spare;
    int first_share; /* running, or -1 */
    int64_t idle_since;
    int64_t up_at;        /* when its present or last spell of work began */
    int64_t busy_seconds; /* over its finished spells */
};

struct sim_machine {
    const struct sim_workload *workload;
    int64_t now;
    struct sim_host *hosts;
    uint64_t *open;               /* the nodes that have a spare CPU */
    int *last_jobs;               /* per node, the job whose limit ends last, or -1 */
    struct sim_outcome *outcomes; /* per job */
    struct sim_share *shares;
    struct sim_part *parts;
    struct sim_stretch *stretches;
    struct sim_nap *naps; /* those that ended in a boot */
    int share_count, part_count, stretch_count, nap_count;
    struct sim_heap running; /* jobs, by their true end */
    int finished;            /* unfit jobs too */
    int64_t last_end;        /* of any job; at first, the first arrival */
};

/* All nodes are on and empty when the first job arrives. Returns 0, or -1 without memory. */
int sim_machine_init(struct sim_machine *machine, const struct sim_workload *workload);

/* Accepts a machine of all zeros. */
void sim_machine_clear(struct sim_machine *machine);

/* The nap that an empty node takes unless work comes first. Its boot_at and up_at are COAST_NEVER,
 * as are all its times if the node is busy or never sleeps. */
struct sim_nap sim_machine_next_nap(const struct sim_machine *machine, int node);

static inline bool sim_machine_asleep(const struct sim_machine *machine, int node)
{
    int64_t after = sim_spec(machine->workload, node)->sleep_after;
    const struct sim_host *host = &machine->hosts[node];
    return after && host->first_share < 0 && machine->now > host->idle_since + after;
}

/* Gives the job its nodes, which must have room, and a level on each; NULL is full speed.
 * limit is in seconds. Returns 0, or -1 without memory. */
int sim_machine_start(struct sim_machine *machine, int job, const struct coast_placement *picks,
                      const int *levels, int count, int64_t limit);

/* Moves the end of a running job's time limit. */
void sim_machine_set_limit(struct sim_machine *machine, int job, int64_t limit_end);

/* Ends a job whose time has come and sets job to it. Returns 1; 0 if none has; -1 without memory.
 */
int sim_machine_finish(struct sim_machine *machine, int *job);

/* Takes a job that has not started out of the replay, as unfit. */
void sim_machine_rule_out(struct sim_machine *machine, int job);

/* A started job's run time on the same nodes, had it been left at full speed. */
double sim_full_speed_seconds(const struct sim_machine *machine, int job);

/* How many nodes a started job fills, in whole or in part. */
double sim_job_nodes(const struct sim_machine *machine, int job);

/* The share that a job would have at full speed. */
struct sim_share sim_share_of(const struct sim_workload *workload, int job,
                              const struct coast_placement *pick);

/* What a share holds of its node. */
struct coast_resources sim_share_takes(const struct sim_workload *workload,
                                       const struct sim_share *share);

/* A share as a part of its own. */
struct sim_part sim_share_part(const struct sim_workload *workload, const struct sim_share *share);

/* Adds the share's resources to spare. */
void sim_share_release(const struct sim_machine *machine, const struct sim_share *share,
                       struct coast_resources *spare);

#endif
