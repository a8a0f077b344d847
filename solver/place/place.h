/* Chooses nodes and starts for a snapshot's jobs, and tells the clocks how long they may take. */
#ifndef COAST_PLACE_H
#define COAST_PLACE_H

#include "solver/common/error.h"
#include "solver/model/snapshot.h"

enum coast_action {
    COAST_START,     /* now, on these nodes */
    COAST_WAIT,      /* keep it from stock Slurm; start and nodes are the forecast, if any */
    COAST_HAND_BACK, /* stock Slurm starts it, in priority order */
};

enum coast_reason {
    COAST_REASON_READY,        /* it starts */
    COAST_REASON_CHEAPER_NODE, /* it could start, but waits for nodes that use less energy */
    COAST_REASON_BUSY,         /* running jobs leave it no room */
    COAST_REASON_PRIORITY,     /* the free nodes are kept for jobs that go before it */
    COAST_REASON_RESERVED,     /* or for a reservation, or its own has not begun */
    COAST_REASON_OVERLOAD,     /* it waits for nodes, and its deadline cannot be promised */
    COAST_REASON_NO_NODE,      /* no eligible node is modelled, up and large enough */
    COAST_REASON_POWER_CAP,    /* its start would pass a power cap */
    COAST_REASON_COUNT,
};

/* Whether a job that does not start for this reason would take nodes if they came free. */
static inline bool coast_reason_is_demand(enum coast_reason reason)
{
    return reason == COAST_REASON_BUSY || reason == COAST_REASON_PRIORITY ||
           reason == COAST_REASON_RESERVED || reason == COAST_REASON_OVERLOAD;
}

struct coast_placement {
    int node;
    uint32_t cpus;
    uint32_t gpus; /* of those that the job asks for; 0: per_node.gpus */
};

/* What the job would hold of the placement's node. Its ends, owner and priority are left at 0. */
struct coast_usage coast_placed_usage(const struct coast_snapshot *snapshot,
                                      const struct coast_job *job,
                                      const struct coast_placement *placement);

struct coast_decision {
    enum coast_action action;
    enum coast_reason reason;
    enum coast_reason obstacle;           /* with COAST_REASON_OVERLOAD: what it waits for */
    int first_placement, placement_count; /* into coast_plan.placements; 0 with no forecast */
    int64_t start;     /* if the jobs before it use their whole limits; 0 with no forecast */
    int64_t start_by;  /* its start if all limits grow to their needed_by; or COAST_NEVER */
    int64_t needed_by; /* as coast_plan.needed_by, for a start by then */
    bool pinned;       /* a power cap has room for it on these nodes, but not on just any */
    bool no_power;     /* the power caps have no room for it at any time, even on empty nodes */
};

struct coast_plan {
    struct coast_decision *decisions; /* one per job, in the snapshot's order */
    struct coast_placement *placements;
    int decision_count, placement_count;
    int64_t replan_at; /* plan again by then even if nothing happens; COAST_NEVER: no need */

    /* Per usage, the latest that its limit may end, or COAST_NEVER; never before it ends now. While
     * every limit ends by then, no promise to a waiting job breaks and no reservation is run into.
     * A job goes by the least of its usages. */
    int64_t *needed_by;
};

/* Remembers its last plan, which proves that its promises can be kept. Without
 * that plan it searches for another proof, and nearly always finds one. Used by one thread at a
 * time. */
struct coast_planner;

/* Returns NULL if memory ran out. */
struct coast_planner *coast_planner_create(void);

/* Accepts NULL. */
void coast_planner_destroy(struct coast_planner *planner);

/* stop is polled while planning; once it returns true, coast_planner_run fails soon after. */
void coast_planner_set_stop(struct coast_planner *planner, bool (*stop)(void *), void *context);

/* Keep what it remembers across a restart. Saving replaces the file in one step, through path.new.
 * Both return 0, loading also if there is no such file; or -1, and nothing has changed. */
int coast_planner_save(const struct coast_planner *planner, const char *path,
                       struct coast_error *error);
int coast_planner_load(struct coast_planner *planner, const char *path, struct coast_error *error);

/* Fills plan, which the caller frees with coast_plan_clear. Returns 0, or -1 with an empty plan. */
int coast_planner_run(struct coast_planner *planner, const struct coast_snapshot *snapshot,
                      struct coast_plan *plan, struct coast_error *error);

/* The same, where somebody else has the last word on each booking; see backfill.h. */
struct coast_referee;
int coast_planner_run_refereed(struct coast_planner *planner, const struct coast_snapshot *snapshot,
                               const struct coast_referee *referee, struct coast_plan *plan,
                               struct coast_error *error);

/* Verifies a plan against its snapshot, sharing no logic with the planner. Returns 0 or -1. */
int coast_plan_check(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                     struct coast_error *error);

/* A pending job of stock Slurm's that could run if it had nodes. */
struct coast_rival {
    int set;           /* its eligible nodes, in the snapshot's sets */
    uint64_t priority; /* on the scale of the snapshot's jobs */
    int64_t limit;
    bool queued;    /* it found no room, so it takes the next node that frees, before coast can */
    bool unplanned; /* backfill has not looked at it yet, so no reservation protects it */
};

/* Changes COAST_START to COAST_WAIT in a checked plan, where an unplanned rival of higher priority
 * could use the nodes. Returns how many, or -1 with the plan unchanged if memory ran out. */
int coast_plan_put_off(const struct coast_snapshot *snapshot, const struct coast_rival *rivals,
                       int rival_count, struct coast_plan *plan);

/* Stock Slurm cannot see a job that coast holds. After coast_plan_put_off, this changes COAST_WAIT
 * to COAST_HAND_BACK for the jobs that are safer in Slurm's own queue. Returns 0, or -1 with the
 * plan unchanged if memory ran out. */
int coast_plan_hand_back(const struct coast_snapshot *snapshot, const struct coast_rival *rivals,
                         int rival_count, struct coast_plan *plan);

void coast_plan_clear(struct coast_plan *plan);

/* A stable word for records and JSON, and a phrase for people. */
const char *coast_reason_name(enum coast_reason reason);
const char *coast_reason_text(enum coast_reason reason);

/* The reason of this name, or COAST_REASON_COUNT. */
enum coast_reason coast_reason_of(const char *name);

#endif
