/* The state that the techniques share while they solve one model: the best plan and bound. */
#ifndef ASSIGN_TASK_H
#define ASSIGN_TASK_H

#include "solver/assign/flow.h"

/* A plan within this share of its bound is optimal, as far as doubles can tell. */
#define ASSIGN_OPTIMAL 1e-12

struct assign_plan {
    int *where;   /* a processor per slot; jobs with no work are placed last of all */
    double *work; /* per processor */
    double energy;
    double overload; /* the work beyond all processors' room; INFINITY: no plan yet */
};

struct assign_task {
    struct assign_run *run;
    struct assign_model *model;
    struct assign_flow flow;
    struct assign_plan best;
    struct assign_plan draft; /* a technique fills its where, and calls assign_offer */
    long double *sums;        /* scratch per processor */

    double relaxed;  /* the optimum of the relaxation */
    double bound;    /* no plan that fits costs less */
    bool impossible; /* proven: no plan fits */
    bool repaired;
    double tolerance; /* searching ends within this share of the bound; INFINITY: at any fit */
    int64_t effort;
    uint64_t random; /* state, so that a search run again tries other steps */
};

/* Functions that return int give 0, or -1 if the run failed or was stopped. A search that is
 * stopped keeps what it found, and returns 0. */

/* task.c */
int assign_task_start(struct assign_run *run, struct assign_model *model, struct assign_task *task);

/* Measures the draft, and makes it the best plan if it has less overload, or as little and less
 * energy. The draft's contents are then undefined. */
void assign_offer(struct assign_task *task);

static inline bool assign_fits(const struct assign_task *task)
{
    return task->best.overload == 0;
}

/* Only a plan that fits and costs less than this is worth searching for. */
double assign_cutoff(const struct assign_task *task);

/* True once no search is called for: the best plan is within the tolerance, or none can fit. */
bool assign_settled(const struct assign_task *task);

/* Records that a complete search found no plan that costs less than energy. */
void assign_raise_bound(struct assign_task *task, double energy);

/* blend.c: offers the draft, mixed with those parts of the best plan that are better. */
int assign_blend(struct assign_task *task);

/* baselines.c */
int assign_least_flexible_job(struct assign_task *task);
int assign_least_flexible_processor(struct assign_task *task);

/* dependent.c: the paper's cycle breaking and rounding of task->flow. If split is not NULL, it
 * gets a flag per job of the model: whether it was still split once the cycles were broken. */
int assign_round_dependently(struct assign_task *task, bool *split);

/* deal.c: deals out uniform jobs as a flow in whole grains says, which empties its amounts. */
int assign_deal_uniform(struct assign_task *task);

/* Deals out jobs, largest first, to follow task->flow closely. */
int assign_deal(struct assign_task *task);

/* bound.c: raises the bound by what the largest jobs force, or finds that they cannot fit. */
int assign_bound_by_large_jobs(struct assign_task *task);

/* descend.c: improves the best plan while that comes easily, until it fits and is within goal (a
 * share) of the bound. */
int assign_descend(struct assign_task *task, int64_t steps, double goal);

/* anneal.c: the same, through worse plans too. */
int assign_anneal(struct assign_task *task, int64_t steps, double goal);

/* branch.c: branch and bound, job by job. Given steps enough, it settles the task. */
int assign_branch(struct assign_task *task, int64_t steps);

/* cover.c: branch and bound, processor by processor. It settles tasks with a few jobs on each. */
int assign_cover(struct assign_task *task, int64_t steps);

/* pipeline.c: relaxes the task and runs an algorithm's techniques. */
int assign_perform(struct assign_task *task, enum coast_assign_algorithm algorithm);

/* Searches with ever more effort until the task is settled or the run is interrupted. */
int assign_prove(struct assign_task *task);

/* diagnose.c: explains in result why the task has no plan that fits, and leaves in task->best the
 * plan that comes closest. May find that the task is impossible, or with search, a plan that fits.
 */
int assign_diagnose(struct assign_task *task, bool search, struct coast_assign_result *result);

#endif
