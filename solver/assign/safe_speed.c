/* Lemma 6. Spreading each job evenly over its set is one fractional plan, so the relaxation's top
 * load is no higher than that plan's; and dependent rounding adds less than one job to any load. */
#include "solver/assign/model.h"

#include <math.h>

static double safe_speed(struct assign_run *run, const struct assign_model *model)
{
    double *set_work = assign_take(run, model->set_count, sizeof *set_work);
    double *spread = assign_take(run, model->class_count, sizeof *spread);
    if (run->failed || !model->alike)
        return NAN;
    double largest = 0, top = 0;
    for (int j = 0; j < model->job_count; j++) {
        set_work[model->jobs[j].set] += model->jobs[j].work;
        largest = fmax(largest, model->jobs[j].work);
    }
    for (int s = 0; s < model->set_count; s++)
        for (int e = model->edges.starts[s]; e < model->edges.starts[s + 1]; e++)
            spread[model->edges.items[e]] += set_work[s] / assign_length(&model->sets, s);
    for (int c = 0; c < model->class_count; c++)
        top = fmax(top, spread[c]);
    return (model->curves->start + (top + largest) / model->curves->speed) /
           model->problem->deadline;
}

double coast_assign_safe_speed(const struct coast_assign_problem *problem)
{
    struct assign_run run = {.give_up_at = INFINITY};
    struct assign_model model;
    double speed = NAN;
    if (assign_validate(&run, problem) == 0 && assign_model_build(&run, problem, &model) == 0)
        speed = safe_speed(&run, &model);
    assign_release(&run, NULL);
    return speed;
}
