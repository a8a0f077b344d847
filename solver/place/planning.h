/* One run of the planner: the snapshot, and what every stage needs to know about it.
 *
 * Nodes that no job can tell apart form a group, so a plan costs by the jobs on a cluster rather
 * than by its nodes. The nodes that take jobs are numbered group by group; such a number is a seat,
 * and all sets of nodes here are sets of seats.
 */
#ifndef COAST_PLANNING_H
#define COAST_PLANNING_H

#include "solver/model/snapshot.h"
#include "solver/place/arena.h"
#include "solver/place/tuning.h"

/* Longer times are cut to this (136 years), so that sums of them cannot overflow. */
#define COAST_AGES (INT64_C(1) << 32)

/* The nodes of one model and count of GPUs that stay on when idle, or those that Slurm powers down.
 */
struct coast_type {
    const struct coast_power *power;
    bool sleeps;
    size_t first_group;  /* while the types are being listed */
    double static_watts; /* what being on costs beyond the alternative: 0 unless it sleeps */
    double base_watts;   /* for coast_power_efficient_level */
    double top_pace;
    double added_watts[COAST_MAX_LEVELS]; /* by a job on all its CPUs */
    double gpu_watts;                     /* added by each GPU in use, at full speed */
    double ratio[COAST_MAX_LEVELS];       /* the top clock over this level's */
    double worst[COAST_MAX_LEVELS];
};

/* Nodes that are alike in kind, state, running jobs and the sets that hold them. */
struct coast_group {
    int first, count; /* seats */
    int index;        /* one of them in the snapshot, which stands for all */
    const struct coast_node *node;
    const struct coast_type *type;
    float wanted; /* how much the jobs with few other choices need one */
    int reservation_count;
    const struct coast_reservation **reservations; /* by start */
};

struct coast_task {
    const struct coast_job *job;
    const struct coast_forecast *forecast; /* the last plan's, or NULL */
    double work;
    double sensitivity;
    int64_t length;   /* the submitted limit */
    int64_t longest;  /* what the clocks may stretch that to, deadline aside */
    int64_t release;  /* it cannot start earlier */
    int64_t due;      /* the deadline, or the end of its reservation */
    int64_t slack;    /* the seconds it had to spare when it arrived */
    int64_t patience; /* the latest start that energy alone justifies */
    int guide;        /* the seat that the assignment of its burst gave it, or -1 */
};

struct coast_planning {
    const struct coast_snapshot *snapshot;
    const struct coast_referee *referee; /* or NULL */
    struct coast_arena arena;
    int64_t now;

    struct coast_task *tasks; /* in order of priority */
    int task_count;

    struct coast_type *types; /* the most efficient first */
    int type_count;
    int64_t boot_seconds; /* the longest that any takes */

    struct coast_group *groups; /* by type, and those that are on first */
    int group_count;
    int seat_count;
    size_t words;     /* of a set of seats */
    int *node_at;     /* per seat */
    int *seat_of;     /* per node; -1 if it takes no job */
    uint64_t **seats; /* per set of the snapshot that a job is eligible for */
    int *first_usage; /* per node, and then... */
    int *next_usage;  /* ...per usage, until -1 */

    double ample_memory; /* MB per CPU that few nodes have */
    uint32_t least_weight;

    struct coast_assign *solver;
    const struct coast_task **heirs; /* per idle seat: the first task guided there; see burst.h */

    bool (*stop)(void *);
    void *stop_context;
    bool stopped;
    int64_t effort; /* see tuning.h */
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

static inline int coast_job_min_nodes(const struct coast_job *job)
{
    return job->min_nodes > 1 ? job->min_nodes : 1;
}

static inline int coast_job_max_nodes(const struct coast_job *job)
{
    return job->max_nodes > coast_job_min_nodes(job) ? job->max_nodes : coast_job_min_nodes(job);
}

/* The latest start that keeps the task's promise. */
static inline int64_t coast_task_latest(const struct coast_task *task)
{
    return task->due - task->length - PLACE_START_MARGIN;
}

/* When a running job's nodes are free, if it runs until end. */
static inline int64_t coast_planning_freed(const struct coast_planning *planning, int64_t end)
{
    return end > planning->now ? coast_min(end, planning->now + COAST_AGES)
                               : planning->now + PLACE_START_MARGIN;
}

static inline bool coast_group_in(const struct coast_planning *planning,
                                  const struct coast_group *group, int set)
{
    return coast_set_has(coast_sets_get(&planning->snapshot->sets, set), group->index);
}

/* Adds count seats from first on. */
void coast_seats_add(uint64_t *seats, int first, int count);

/* Whether any of these seats is eligible for the task. */
bool coast_task_may_use(const struct coast_planning *planning, const struct coast_task *task,
                        const uint64_t *seats);

/* Fills in a planning whose snapshot, which must be valid, is set. Returns false without memory.
 * The caller clears the arena either way. */
bool coast_planning_prepare(struct coast_planning *planning);

/* The part of that which node_groups.c does: all about nodes. */
bool coast_planning_group_nodes(struct coast_planning *planning);

/* Whether to give up: memory ran out, or the stop callback, which is polled by effort, said so. */
bool coast_planning_over(struct coast_planning *planning);

#endif
