/* One run of the planner: the snapshot, and what every stage needs to know about it. */
#ifndef COAST_ROUND_H
#define COAST_ROUND_H

#include "solver/place/arena.h"
#include "solver/model/snapshot.h"

/* Seconds allowed between deciding to start a job and its limit beginning to run. */
#define COAST_START_MARGIN 5

/* Longer times are cut to this (136 years), so that sums of them cannot overflow. */
#define COAST_AGES (INT64_C(1) << 32)

/* The nodes of one model that stay on when idle, or those that Slurm powers down. */
struct coast_type {
    const struct coast_power *power;
    bool sleeps;
    double static_watts; /* what being on costs beyond the alternative: 0 unless it sleeps */
    double top_pace;
    double ratio[COAST_MAX_LEVELS]; /* the top clock over this level's */
    double worst[COAST_MAX_LEVELS];
    uint64_t *nodes; /* those that take jobs */
};

struct coast_task {
    const struct coast_job *job;
    double work;
    double sensitivity;
    double slack;           /* the seconds it had to spare when it arrived */
    int64_t length;         /* the submitted limit */
    int64_t longest;        /* what the limit may be stretched to, deadline aside */
    int64_t release;        /* it cannot start earlier */
    int64_t due;            /* the deadline, or the end of its reservation */
    int64_t patience;       /* the latest start that energy alone justifies */
    int64_t forecast_start; /* in the last plan, or 0 */
    int guide;              /* the node that the assignment of its burst gave it, or -1 */
    const struct coast_forecast *forecast; /* the last plan's, or NULL */
};

/* Item i's entries are entries[starts[i]] up to entries[starts[i + 1]]. */
struct coast_index {
    int *starts, *entries;
};

struct coast_round {
    const struct coast_snapshot *snapshot;
    struct coast_arena arena;
    int64_t now;
    size_t words; /* of a set of nodes */

    struct coast_task *tasks; /* in order of priority */
    int task_count;

    struct coast_type *types; /* the most efficient first */
    int type_count;
    int *type_of;         /* per node; -1 if it takes no job */
    uint64_t *usable;     /* nodes that take jobs */
    uint64_t *asleep;     /* those that must boot first */
    int64_t boot_seconds; /* the longest that any does */
    float *wanted;        /* per node: how much the jobs with few other choices need it */
    double ample_memory;  /* MB per CPU that few nodes have */
    uint32_t least_weight;

    struct coast_index usages; /* per node */
    struct coast_index holds;  /* per node, by start */

    struct coast_outlook *outlook;

    bool (*stop)(void *);
    void *stop_context;
    bool stopped;
    int64_t effort; /* nodes and steps looked at so far */
    int64_t poll_at;
};

static inline int64_t coast_min(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t coast_max(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* The latest start that keeps the task's promise. */
static inline int64_t coast_task_latest(const struct coast_task *task)
{
    return task->due - task->length - COAST_START_MARGIN;
}

static inline const uint64_t *coast_round_set(const struct coast_round *round, int set)
{
    return coast_sets_get(&round->snapshot->sets, set);
}

/* Whether any of these nodes is eligible for the task. */
bool coast_task_may_use(const struct coast_round *round, const struct coast_task *task,
                        const uint64_t *nodes);

/* Fills in a round whose snapshot, which must be valid, is set. Returns false without memory. The
 * caller clears the arena either way. */
bool coast_round_prepare(struct coast_round *round);

/* An empty set of nodes from the round's arena, or NULL. */
uint64_t *coast_round_new_set(struct coast_round *round);

/* Whether to give up: memory ran out, or the stop callback, which is polled by effort, said so. */
bool coast_round_over(struct coast_round *round);

#endif
