/* Chooses nodes, start times and frequencies for a snapshot's jobs. */
#ifndef COAST_PLACE_H
#define COAST_PLACE_H

#include "solver/common/error.h"
#include "solver/common/hurried.h"
#include "solver/model/snapshot.h"

enum coast_action {
    COAST_START,     /* now, on these nodes */
    COAST_WAIT,      /* keep it from stock Slurm; start, nodes and khz are the forecast, if any */
    COAST_HAND_BACK, /* stock Slurm runs it at full speed, in priority order */
};

enum coast_reason {
    COAST_REASON_EFFICIENT,    /* runs at the frequency that costs least */
    COAST_REASON_DEADLINE,     /* as slow as the deadlines allow */
    COAST_REASON_SLOWDOWN_CAP, /* as slow as MaxSlowdown or the longest limit allows */
    COAST_REASON_NO_SLACK,     /* no time to spare: full speed */
    COAST_REASON_BACKLOG,      /* work is backing up, so slowing would not pay */
    COAST_REASON_OWN_CLOCK,    /* the user's --cpu-freq */
    COAST_REASON_OVERLOAD,     /* its deadline cannot be promised */
    COAST_REASON_NO_NODE,      /* no eligible node is modelled, up and large enough */
    COAST_REASON_POWER_CAP,    /* its start would pass a power cap */
};

struct coast_placement {
    int node;
    uint32_t cpus;
};

struct coast_decision {
    enum coast_action action;
    enum coast_reason reason;
    int first_placement, placement_count; /* into coast_plan.placements; 0 with no forecast */
    uint32_t khz;                         /* one frequency across the job */
    bool slowed;                          /* false: leave the nodes' clocks as they are */
    int64_t start;          /* if the jobs before it use their whole limits; 0 with no forecast */
    int64_t limit;          /* stretched for the worst case */
    double planned_seconds; /* expected run time at khz */
    double planned_joules;  /* its share of its nodes over that time, idle included */
    double baseline_joules; /* the same work at top frequency, plus idle power to the same end */
};

struct coast_plan {
    struct coast_decision *decisions; /* one per job, in the snapshot's order */
    struct coast_placement *placements;
    int decision_count, placement_count;
    int64_t replan_at; /* plan again by then even if nothing happens; COAST_NEVER: no need */
    int *hurried;      /* usages whose slowed jobs should go back to full speed */
    int hurried_count;
};

/* Remembers the recent load, and its last plan, which proves that its promises can be kept. Without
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

/* Verifies a plan against its snapshot, sharing no logic with the planner. Returns 0 or -1. */
int coast_plan_check(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                     struct coast_error *error);

void coast_plan_clear(struct coast_plan *plan);

/* A stable word for records and JSON, and a phrase for people. */
const char *coast_reason_name(enum coast_reason reason);
const char *coast_reason_text(enum coast_reason reason);

#endif
