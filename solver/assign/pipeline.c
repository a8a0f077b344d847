/* Puts the techniques together into the algorithms. */
#include "solver/assign/task.h"

#include <math.h>

enum {
    DESCENT_STEPS_PER_JOB = 40, /* granted whatever the effort */
    POLISH_STEPS_PER_JOB = 2,
    BRANCHED_JOBS = 24, /* so few that a short tree search may well end */
    SMALL_JOBS = 1000,
    FIRST_PROOF_STEPS = 1000000,
};

/* Searching ends this close to the bound, as a share of the energy that the jobs add. */
#define SMALL_GOAL 1e-8
#define LARGE_GOAL 2e-5
/* Annealing gains little on a large plan, and is tried only if it is further off than this. */
#define WORTH_A_LARGE_SEARCH 5e-4
/* Descent also goes on until only this share of rounding's gap is left, which keeps a plan well
 * ahead of the rivals when it is too large to try them. */
#define GAP_REMAINING 0.1

static double idle_energy(const struct assign_model *model)
{
    double energy = 0;
    for (int c = 0; c < model->class_count; c++)
        energy += assign_length(&model->classes, c) * assign_energy(&model->curves[c], 0);
    return energy;
}

static double gap_of(const struct assign_task *task)
{
    if (!assign_fits(task))
        return INFINITY;
    return (task->best.energy - task->bound) / fabs(task->bound - idle_energy(task->model));
}

static bool finished(struct assign_task *task, double goal)
{
    return assign_settled(task) || assign_interrupted(task->run, 0) || gap_of(task) <= goal;
}

/* Every load is a whole number of grains, which bounds the energy better than the relaxation. */
static int bound_by_grains(struct assign_task *task)
{
    if (assign_relax_in_grains(&task->flow) < 0)
        return -1;
    task->impossible |= task->flow.overfull;
    if (!task->impossible)
        assign_raise_bound(task, assign_flow_energy(&task->flow, task->model->grain));
    return 0;
}

static int solve_uniform(struct assign_task *task)
{
    if (bound_by_grains(task) < 0)
        return -1;
    return task->impossible ? 0 : assign_deal_uniform(task);
}

/* So that auto is never worse than the paper's algorithms. */
static int try_rivals(struct assign_task *task)
{
    if (assign_round_dependently(task, NULL) < 0 || assign_least_flexible_job(task) < 0)
        return -1;
    return assign_least_flexible_processor(task);
}

/* Spends the effort on a plan that descent has done with. */
static int search(struct assign_task *task, double goal)
{
    int64_t effort = task->effort;
    if (task->model->job_count <= BRANCHED_JOBS && assign_branch(task, effort / 8) < 0)
        return -1;
    if (!finished(task, goal) && assign_anneal(task, effort, goal) < 0)
        return -1;
    if (!finished(task, goal) && !assign_fits(task) && assign_branch(task, effort) < 0)
        return -1;
    return finished(task, goal) ? 0 : assign_descend(task, effort / 8, goal);
}

/* Whether just setting up a search would use up the effort. */
static bool beyond_effort(const struct assign_task *task)
{
    return task->model->job_count > task->effort / 8;
}

/* A plan that rounding has already brought within the goal gets at most a brief polish. */
static int descend_first(struct assign_task *task, double goal)
{
    double gap = gap_of(task), polished = fmax(GAP_REMAINING * gap, SMALL_GOAL);
    int64_t steps_per_job = gap <= goal ? POLISH_STEPS_PER_JOB : DESCENT_STEPS_PER_JOB;
    if (finished(task, beyond_effort(task) ? goal : SMALL_GOAL))
        return 0;
    return assign_descend(task, task->effort / 4 + steps_per_job * task->model->job_count,
                          fmin(goal, polished));
}

static int solve_mixed(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    bool small = model->job_count <= SMALL_JOBS;
    double goal = small ? SMALL_GOAL : LARGE_GOAL;
    if (assign_deal(task) < 0 || assign_bound_by_large_jobs(task) < 0 ||
        descend_first(task, goal) < 0)
        return -1;
    if (task->effort == 0 || finished(task, small ? 0 : goal))
        return 0;
    int64_t size = (int64_t)model->job_count + model->sets.starts[model->set_count];
    if (size <= task->effort / 4 && try_rivals(task) < 0)
        return -1;
    if (size <= task->effort / 16 && model->grain > 1 && bound_by_grains(task) < 0)
        return -1;
    if (beyond_effort(task) || finished(task, small ? goal : WORTH_A_LARGE_SEARCH))
        return 0;
    return search(task, goal);
}

/* Rounding may break a capacity that the relaxation kept. Searches only until the plan fits. */
static int round_and_repair(struct assign_task *task)
{
    if (assign_round_dependently(task, NULL) < 0)
        return -1;
    if (assign_fits(task))
        return 0;
    task->repaired = true;
    task->tolerance = INFINITY;
    if (assign_bound_by_large_jobs(task) < 0)
        return -1;
    if (!task->impossible && assign_descend(task, task->effort, 0) < 0)
        return -1;
    if (assign_settled(task))
        return 0;
    /* GLPK's flow cannot be routed further. */
    if (assign_relax(task->run, task->model, &task->flow) < 0)
        return -1;
    return task->model->uniform ? solve_uniform(task) : solve_mixed(task);
}

static int relax(struct assign_task *task, bool by_lp)
{
    if (by_lp && assign_relax_by_lp(task->run, task->model, &task->flow) < 0)
        return -1;
    /* Only exact arithmetic may declare a problem infeasible. */
    if ((!by_lp || task->flow.overfull) && assign_relax(task->run, task->model, &task->flow) < 0)
        return -1;
    task->impossible = task->flow.overfull;
    task->bound = task->relaxed = task->impossible ? 0 : assign_flow_energy(&task->flow, 1);
    return 0;
}

int assign_perform(struct assign_task *task, enum coast_assign_algorithm algorithm)
{
    if (relax(task, algorithm == COAST_ASSIGN_LP) < 0)
        return -1;
    if (task->impossible || !isfinite(task->relaxed))
        return 0;
    if (algorithm == COAST_ASSIGN_FDR || algorithm == COAST_ASSIGN_LP)
        return round_and_repair(task);
    if (algorithm != COAST_ASSIGN_LFJ && algorithm != COAST_ASSIGN_LFM)
        return task->model->uniform ? solve_uniform(task) : solve_mixed(task);
    int status = algorithm == COAST_ASSIGN_LFJ ? assign_least_flexible_job(task)
                                               : assign_least_flexible_processor(task);
    return status < 0 || assign_fits(task) ? status : assign_bound_by_large_jobs(task);
}

static bool proved(struct assign_task *task)
{
    return assign_settled(task) || assign_interrupted(task->run, 0) || !isfinite(task->best.energy);
}

/* No one search is best, so they take turns, with three times the steps each round. */
int assign_prove(struct assign_task *task)
{
    if (task->model->uniform)
        return 0; /* the flow was exact, and dealing has used it up */
    if (!proved(task) && task->model->grain > 1 && bound_by_grains(task) < 0)
        return -1;
    for (int64_t steps = FIRST_PROOF_STEPS; !proved(task);
         steps *= steps < INT64_MAX / 16 ? 3 : 1) {
        if (assign_branch(task, steps) < 0)
            return -1;
        if (!proved(task) && assign_cover(task, 4 * steps) < 0)
            return -1;
        if (!proved(task) && assign_anneal(task, steps, 0) < 0)
            return -1;
    }
    return 0;
}
