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
    uint32_t cpus;
    int level;
    int next; /* the node's running share with the next limit_end, or -1 */
};

/* What became of one job. */
struct sim_outcome {
    int64_t start, end, limit_end;
    int first_share, share_count;
    uint32_t khz;         /* the lowest on its nodes; 0: full speed on all */
    uint32_t top_khz;     /* full speed on that node */
    int64_t hurried_at;   /* when it was asked to go back to full speed; 0: it was not */
    int64_t slow_until;   /* when its nodes did so; else its end */
    double believed_gain; /* how much faster it then goes, by its stated sensitivity */
    double slowdown;      /* the most that the clock slowed any of its nodes */
    bool killed;          /* reached its limit with work left */
    bool planned;         /* started by coast's planner */
};

static inline bool sim_was_hurried(const struct sim_outcome *outcome)
{
    return outcome->slow_until < outcome->end;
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
    struct sim_outcome *outcomes; /* per job */
    struct sim_share *shares;
    struct sim_nap *naps; /* those that ended in a boot */
    int share_count, nap_count;
    struct sim_heap running; /* jobs, by their true end */
    int finished;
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

/* Gives the job its nodes, which must have room, and a level on each. limit is in seconds.
 * Returns 0, or -1 without memory. */
int sim_machine_start(struct sim_machine *machine, int job, const struct coast_placement *picks,
                      const int *levels, int count, int64_t limit);

/* The pace of a started job for this sensitivity, at its own levels or at full speed. */
double sim_machine_pace(const struct sim_machine *machine, int job, double sensitivity,
                        bool full_speed);

/* Sends a job back to full speed, from when its nodes next look. Its limit stays. As in the plugin,
 * a job whose script has yet to begin is passed over. */
void sim_machine_hurry(struct sim_machine *machine, int job);

/* Ends a job whose time has come and returns it, or returns -1. */
int sim_machine_finish(struct sim_machine *machine);

/* Adds the share's resources to spare. */
void sim_share_release(const struct sim_machine *machine, const struct sim_share *share,
                       struct coast_resources *spare);

#endif
