/* One cycle's snapshot and plan. A scene owns all its memory and points into nothing of Slurm's, so
 * it can be solved with no lock held. */
#ifndef COAST_SCHED_SCENE_H
#define COAST_SCHED_SCENE_H

#include "plugin/compat.h"
#include "solver/config/conf.h"
#include "solver/decide/starts.h"

enum {
    SCENE_MAX_JOBS = 50000
};

/* A job's place in Slurm's queue: by priority, then by the lower id. */
struct standing {
    uint64_t priority;
    uint32_t job_id;
};

struct claim;
struct entry;

/* What is kept of a running job beside its coast_run. Only the agent's thread may follow entry, and
 * only until the next scan. */
struct runner {
    struct entry *entry;
    int64_t start;
    uint32_t user, reservation;
    bool tracked; /* it has a tally, or is to get one */
    bool suspended;
};

struct ranked_demand {
    struct coast_demand demand;
    uint64_t priority;
};

/* Slurm will cancel a waiting job unless some running ones have ended by then. */
struct last_call {
    int set; /* those on these nodes; -1: those of the user */
    uint32_t user;
    int64_t by;
};

/* What one of coast_resources.gres counts, by Slurm's ids. */
struct gres_kind {
    uint32_t plugin_id;
    uint32_t type_id; /* 0: all types */
};

struct scene {
    struct coast_snapshot snapshot;
    struct coast_rival *rivals;
    int rival_count;
    struct gres_kind gres[COAST_GRES_KINDS];
    int gres_kinds;
    uint32_t *busy_cpus; /* per node, by the usages and starts so far */
    uint64_t *scratch;   /* one set */
    struct claim *claims;
    int claim_count;
    bool failed;   /* memory ran out, so the snapshot is not whole */
    int to_decide; /* jobs whose decision will be used */
    uint64_t fingerprint;
    bool finished;
    double reference; /* coast_power_reference */
    time_t rescan_at; /* something is due that no change will announce; 0: nothing */

    /* For the clocks. */
    struct coast_clock_view view; /* its queue and caps are the scene's own */
    struct coast_run *runs;
    struct runner *runners;
    struct ranked_demand *demands; /* of the jobs that Slurm places */
    struct last_call *last_calls;
    int run_count, demand_count, last_call_count;
    int tracked;   /* runners */
    uint64_t load; /* a hash of who runs and who waits for nodes */
    time_t resv_update;

    struct coast_plan plan;
    int deferred; /* starts that yield to a rival; -1: there is no plan, and error says why */
    struct coast_error error;
};

/* Returns NULL if memory ran out. conf may be NULL. */
struct scene *scene_create(const struct coast_conf *conf, int nodes, time_t now);

/* Accepts NULL. */
void scene_destroy(struct scene *scene);

/* The nodes of a bitmap as a set, valid until the next call. */
const uint64_t *scene_bits(struct scene *scene, bitstr_t *nodes);

/* The adders set scene->failed if memory runs out. Priorities come from the standings. */
int scene_add_set(struct scene *scene, const uint64_t *set);
void scene_add_job(struct scene *scene, const struct coast_job *job, struct standing standing);
void scene_add_rival(struct scene *scene, struct coast_rival rival, struct standing standing);
void scene_add_usage(struct scene *scene, const struct coast_usage *usage);
void scene_add_quota(struct scene *scene, struct coast_quota quota);
void scene_add_choice(struct scene *scene, int set);
void scene_add_run(struct scene *scene, const struct coast_run *run, struct standing standing,
                   struct runner runner);
void scene_add_demand(struct scene *scene, struct coast_demand demand, struct standing standing);
void scene_add_last_call(struct scene *scene, struct last_call call);

/* A reservation of Slurm's, unlike one of backfill's for a job, passes no standing and keeps its
 * priority. */
void scene_add_reservation(struct scene *scene, struct coast_reservation reserved,
                           const struct standing *standing);

/* Sorts the jobs, turns standings into ranks, keeps the first SCENE_MAX_JOBS and takes the
 * fingerprint, which changes when a new plan could differ for a cause other than time passing. A
 * second call does nothing. */
void scene_finish(struct scene *scene);

static inline void scene_rescan_by(struct scene *scene, time_t when)
{
    if (!scene->rescan_at || when < scene->rescan_at)
        scene->rescan_at = when;
}

/* The nodes that the plan gives the job at this index, for the caller to free. */
bitstr_t *scene_planned_nodes(const struct scene *scene, int index);

static inline void scene_occupy(struct scene *scene, int node, uint32_t cpus, bool whole)
{
    scene->busy_cpus[node] += whole ? scene->snapshot.nodes[node].capacity.cpus : cpus;
}

/* Whether another job could start on the node at once. */
static inline bool scene_has_room(const struct scene *scene, int node)
{
    const struct coast_node *copy = &scene->snapshot.nodes[node];
    return scene->busy_cpus[node] < copy->capacity.cpus && copy->ready_at <= scene->snapshot.now;
}

/* A snapshot's job id names Slurm's record, and which of an array's tasks it stands for. */
static inline uint64_t scene_job_id(uint32_t job_id, uint32_t task)
{
    return (uint64_t)job_id << 32 | task;
}

static inline uint32_t scene_slurm_id(const struct coast_job *job)
{
    return (uint32_t)(job->id >> 32);
}

#endif
