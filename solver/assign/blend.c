/* Takes the better of two plans, part by part.
 *
 * Link two processors whenever a job is on one in the draft and on the other in the best plan.
 * Each connected group then holds the same jobs in both plans, so it can be taken from either. */
#include "solver/assign/task.h"

struct group {
    int leader;
    double overload, energy; /* the draft's, less the best plan's */
};

static int leader_of(struct group *groups, int processor)
{
    while (groups[processor].leader != processor)
        processor = groups[processor].leader = groups[groups[processor].leader].leader;
    return processor;
}

static double overload_of(const struct assign_curve *curve, double work)
{
    return work > curve->room ? work - curve->room : 0;
}

int assign_blend(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    struct assign_plan *draft = &task->draft, *best = &task->best;
    struct assign_block *mark = task->run->newest;
    struct group *groups = assign_take(task->run, model->processor_count, sizeof *groups);
    if (!groups)
        return -1;
    for (int p = 0; p < model->processor_count; p++) {
        groups[p].leader = p;
        draft->work[p] = 0;
    }
    for (int j = 0; j < model->job_count; j++) {
        int slot = model->jobs[j].slot, leader = leader_of(groups, best->where[slot]);
        groups[leader_of(groups, draft->where[slot])].leader = leader;
        draft->work[draft->where[slot]] += model->jobs[j].work;
    }
    for (int p = 0; p < model->processor_count; p++) {
        const struct assign_curve *curve = assign_curve_of(model, p);
        struct group *group = &groups[leader_of(groups, p)];
        group->overload += overload_of(curve, draft->work[p]) - overload_of(curve, best->work[p]);
        group->energy += assign_energy(curve, draft->work[p]) - assign_energy(curve, best->work[p]);
    }
    for (int j = 0; j < model->job_count; j++) {
        int slot = model->jobs[j].slot;
        const struct group *group = &groups[leader_of(groups, best->where[slot])];
        if (group->overload > 0 || (group->overload == 0 && !(group->energy < 0)))
            draft->where[slot] = best->where[slot];
    }
    assign_offer(task);
    assign_release(task->run, mark);
    return 0;
}
