/* The public functions: from a problem, through a model and a task, to a checked result. */
#include "solver/assign/check.h"
#include "solver/assign/task.h"

#include <math.h>
#include <stdlib.h>

struct coast_assign {
    int64_t effort;
    double epsilon, time_limit;
    bool (*stop)(void *);
    void *stop_context;
    struct assign_run run; /* holds the result's memory */
    struct coast_assign_result result;
};

struct coast_assign *coast_assign_create(void)
{
    struct coast_assign *solver = calloc(1, sizeof *solver);
    if (solver) {
        solver->effort = COAST_ASSIGN_DEFAULT_EFFORT;
        solver->time_limit = INFINITY;
    }
    return solver;
}

void coast_assign_destroy(struct coast_assign *solver)
{
    if (solver)
        assign_release(&solver->run, NULL);
    free(solver);
}

void coast_assign_set_effort(struct coast_assign *solver, int64_t steps)
{
    const int64_t most = INT64_MAX / 1024;
    steps = steps < most ? steps : most;
    solver->effort = steps > 0 ? steps : 0;
}

void coast_assign_set_epsilon(struct coast_assign *solver, double epsilon)
{
    solver->epsilon = epsilon > 0 ? fmin(epsilon, 1e100) : 0;
}

void coast_assign_set_time_limit(struct coast_assign *solver, double seconds)
{
    solver->time_limit = seconds;
}

void coast_assign_set_stop(struct coast_assign *solver, bool (*stop)(void *), void *context)
{
    solver->stop = stop;
    solver->stop_context = context;
}

static enum coast_assign_status refuse(struct assign_run *run, enum coast_assign_status status,
                                       const char *reason)
{
    coast_fail(&run->error, "%s", reason);
    return status;
}

static enum coast_assign_status broken_off(struct assign_run *run)
{
    if (run->failed)
        return COAST_ASSIGN_FAILED;
    return refuse(run, COAST_ASSIGN_STOPPED,
                  run->halted ? "stopped before there was a plan"
                              : "the time limit passed before there was a plan");
}

static bool has_empty_set(const struct coast_assign_problem *problem)
{
    for (int j = 0; j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        if (job->count && problem->set_starts[job->set] == problem->set_starts[job->set + 1])
            return true;
    }
    return false;
}

/* Completes the best plan with the jobs that have no work, and shows it in the result. */
static void publish_plan(struct assign_task *task, struct coast_assign_result *result)
{
    const struct assign_model *model = task->model;
    const struct coast_assign_problem *problem = model->problem;
    struct assign_plan *plan = &task->best;
    for (int j = 0, slot = 0; model->job_count < model->slot_count && j < problem->job_count; j++) {
        const struct coast_assign_job *job = &problem->jobs[j];
        for (int copy = 0; job->work == 0 && copy < job->count; copy++)
            plan->where[slot + copy] = problem->members[problem->set_starts[job->set]];
        slot += job->count;
    }
    double *loads = task->draft.work;
    for (int p = 0; p < model->processor_count; p++)
        loads[p] =
            assign_curve_of(model, p)->start + plan->work[p] / assign_curve_of(model, p)->speed;
    result->assignment = plan->where;
    result->assignment_count = model->slot_count;
    result->loads = loads;
    result->energy = plan->energy;
}

/* The checker sees the bounds as they were worked out; then rounding errors are trimmed. */
static enum coast_assign_status publish_solution(struct assign_task *task,
                                                 struct coast_assign_result *result)
{
    struct assign_run *run = task->run;
    double energy = task->best.energy;
    publish_plan(task, result);
    result->lower_bound = task->relaxed;
    result->proven_bound = task->bound;
    result->optimal = task->bound >= energy - 2 * ASSIGN_OPTIMAL * fabs(energy);
    result->stopped = (run->halted || run->late) && !assign_settled(task);
    result->repaired = task->repaired;
    const char *fault = coast_assign_check(task->model->problem, result);
    if (fault == assign_check_no_memory)
        return refuse(run, COAST_ASSIGN_FAILED, fault);
    if (fault) {
        coast_fail(&run->error, "the plan failed its check: %s", fault);
        return COAST_ASSIGN_FAILED;
    }
    result->lower_bound = fmin(task->relaxed, energy);
    result->proven_bound = result->optimal ? energy : task->bound;
    return COAST_ASSIGN_SOLVED;
}

static enum coast_assign_status publish_overload(struct assign_task *task,
                                                 struct coast_assign_result *result)
{
    int jobs = result->overloaded_job_count, processors = result->overloaded_processor_count;
    if (isfinite(task->best.overload))
        publish_plan(task, result);
    if (processors == 0 && jobs > 0)
        coast_fail(&task->run->error, "no plan exists: job %d has no processor to run on",
                   result->overloaded_jobs[0]);
    else
        coast_fail(&task->run->error, "%s: %d job%s %d processor%s",
                   task->impossible ? "no plan exists" : "no plan found, though one may exist",
                   jobs, jobs == 1 ? " overloads" : "s overload", processors,
                   processors == 1 ? "" : "s");
    return task->impossible ? COAST_ASSIGN_INFEASIBLE : COAST_ASSIGN_NOT_FOUND;
}

static int find_plan(struct coast_assign *solver, struct assign_task *task,
                     enum coast_assign_algorithm algorithm)
{
    bool searches = algorithm == COAST_ASSIGN_AUTO || algorithm == COAST_ASSIGN_EXACT;
    bool proves = algorithm == COAST_ASSIGN_EXACT || (searches && solver->epsilon > 0);
    bool baseline = algorithm == COAST_ASSIGN_LFJ || algorithm == COAST_ASSIGN_LFM;
    task->effort = solver->effort;
    task->tolerance = fmax(searches ? solver->epsilon : 0, ASSIGN_OPTIMAL);
    task->impossible = has_empty_set(task->model->problem);
    if (!task->impossible && assign_perform(task, algorithm) < 0)
        return -1;
    if (proves && assign_prove(task) < 0)
        return -1;
    if (assign_fits(task) || !isfinite(task->relaxed))
        return 0;
    if (task->run->halted ||
        assign_diagnose(task, task->impossible || !baseline, &solver->result) < 0)
        return -1;
    return searches && assign_fits(task) ? assign_descend(task, task->effort, 0) : 0;
}

static enum coast_assign_status solve(struct coast_assign *solver,
                                      const struct coast_assign_problem *problem,
                                      enum coast_assign_algorithm algorithm)
{
    struct assign_run *run = &solver->run;
    struct assign_model model;
    struct assign_task task;
    if ((unsigned)algorithm > COAST_ASSIGN_LFM)
        return refuse(run, COAST_ASSIGN_INVALID, "there is no such algorithm");
    if (assign_validate(run, problem) < 0)
        return run->failed ? COAST_ASSIGN_FAILED : COAST_ASSIGN_INVALID;
    if (assign_model_build(run, problem, &model) < 0 || assign_task_start(run, &model, &task) < 0)
        return COAST_ASSIGN_FAILED;
    if (algorithm == COAST_ASSIGN_FLOW && !model.uniform)
        return refuse(run, COAST_ASSIGN_INVALID,
                      "flow needs uniform jobs, all with the same work; auto takes any");
    if (find_plan(solver, &task, algorithm) < 0 && (run->failed || !assign_fits(&task)))
        return broken_off(run);
    if (!isfinite(task.relaxed) || (assign_fits(&task) && !isfinite(task.best.energy)))
        return refuse(run, COAST_ASSIGN_INVALID,
                      "the energy overflows; give work in a larger unit, or lower alpha");
    return assign_fits(&task) ? publish_solution(&task, &solver->result)
                              : publish_overload(&task, &solver->result);
}

const struct coast_assign_result *coast_assign_solve(struct coast_assign *solver,
                                                     const struct coast_assign_problem *problem,
                                                     enum coast_assign_algorithm algorithm)
{
    assign_release(&solver->run, NULL);
    solver->run = (struct assign_run){
        .stop = solver->stop,
        .stop_context = solver->stop_context,
        .give_up_at = isfinite(solver->time_limit) ? assign_now() + solver->time_limit : INFINITY,
    };
    solver->result = (struct coast_assign_result){0};
    enum coast_assign_status status = solve(solver, problem, algorithm);
    if (status > COAST_ASSIGN_NOT_FOUND) {
        assign_release(&solver->run, NULL);
        solver->result = (struct coast_assign_result){0};
    }
    solver->result.status = status;
    solver->result.message = solver->run.error.text;
    return &solver->result;
}
