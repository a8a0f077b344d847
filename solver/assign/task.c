#include "solver/assign/task.h"

#include <math.h>

static void start_plan(struct assign_task *task, struct assign_plan *plan)
{
    plan->where = assign_take(task->run, task->model->slot_count, sizeof *plan->where);
    plan->work = assign_take(task->run, task->model->processor_count, sizeof *plan->work);
    plan->energy = plan->overload = INFINITY;
}

int assign_task_start(struct assign_run *run, struct assign_model *model, struct assign_task *task)
{
    *task = (struct assign_task){.run = run, .model = model, .tolerance = ASSIGN_OPTIMAL};
    start_plan(task, &task->best);
    start_plan(task, &task->draft);
    task->sums = assign_take(run, model->processor_count, sizeof *task->sums);
    return run->failed ? -1 : 0;
}

/* A million jobs on one processor must still add up to within ASSIGN_ROUNDING. */
static void add_up_work(struct assign_task *task, struct assign_plan *plan)
{
    const struct assign_model *model = task->model;
    for (int p = 0; p < model->processor_count; p++)
        task->sums[p] = plan->work[p] = 0;
    if (model->uniform) {
        for (int j = 0; j < model->job_count; j++)
            plan->work[plan->where[model->jobs[j].slot]]++;
        for (int p = 0; p < model->processor_count; p++)
            plan->work[p] *= model->unit;
        return;
    }
    for (int j = 0; j < model->job_count; j++)
        task->sums[plan->where[model->jobs[j].slot]] += model->jobs[j].work;
    for (int p = 0; p < model->processor_count; p++)
        plan->work[p] = (double)task->sums[p];
}

void assign_offer(struct assign_task *task)
{
    struct assign_plan draft = task->draft;
    long double energy = 0;
    add_up_work(task, &draft);
    draft.overload = 0;
    for (int p = 0; p < task->model->processor_count; p++) {
        const struct assign_curve *curve = assign_curve_of(task->model, p);
        energy += assign_energy(curve, draft.work[p]);
        draft.overload += draft.work[p] > curve->room ? draft.work[p] - curve->room : 0;
    }
    draft.energy = (double)energy;
    if (draft.overload < task->best.overload ||
        (draft.overload == task->best.overload && draft.energy < task->best.energy)) {
        task->draft = task->best;
        task->best = draft;
    }
}

double assign_cutoff(const struct assign_task *task)
{
    if (!assign_fits(task))
        return INFINITY;
    double energy = task->best.energy;
    if (isinf(task->tolerance))
        return -INFINITY;
    return energy > 0 ? energy / (1 + task->tolerance) : energy * (1 + task->tolerance);
}

bool assign_settled(const struct assign_task *task)
{
    return task->impossible || (assign_fits(task) && task->bound >= assign_cutoff(task));
}

void assign_raise_bound(struct assign_task *task, double energy)
{
    if (energy == INFINITY && !assign_fits(task))
        task->impossible = true;
    else if (energy > task->bound)
        task->bound = energy;
}
