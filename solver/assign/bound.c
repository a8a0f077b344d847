/* What large jobs force, which the relaxation misses because it may split them.
 *
 * Among equal processors, the k most loaded hold at least: the k largest loads of the relaxation;
 * the k largest jobs; and, of the q m + k largest jobs, the (q + 1) k smallest, since some k
 * processors take that many of them. The true sums are concave in k, so they lie above the concave
 * hull of those figures, and by Karamata's inequality the hull's steps cost no more than any plan.
 */
#include "solver/assign/task.h"

#include <math.h>
#include <stdlib.h>

static int descending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a < b) - (a > b);
}

/* Writes into floors[k].energy the negated least work of the k most loaded processors. */
static int find_floors(struct assign_task *task, struct coast_assign_point *floors)
{
    const struct assign_model *model = task->model;
    int count = model->processor_count;
    int jobs = model->job_count / 8 < count ? model->job_count : 8 * count;
    double *levels = assign_take(task->run, count, sizeof *levels);
    long double *largest = assign_take(task->run, jobs + 1, sizeof *largest);
    if (task->run->failed)
        return -1;
    for (int p = 0; p < count; p++) {
        int c = model->class_of[p];
        levels[p] =
            assign_to_work(model, task->flow.targets[c]) / assign_length(&model->classes, c);
    }
    qsort(levels, count, sizeof *levels, descending);
    for (int j = 0; j < jobs; j++)
        largest[j + 1] = largest[j] + model->sorted[j].work;
    long double relaxed = 0;
    for (int k = 1; k <= count; k++) {
        relaxed += levels[k - 1];
        double most = fmax((double)relaxed, (double)largest[k < jobs ? k : jobs]);
        for (int top = count + k, taken = 2 * k; top <= jobs; top += count, taken += k)
            most = fmax(most, (double)(largest[top] - largest[top - taken]));
        floors[k] = (struct coast_assign_point){k, -most};
    }
    return 0;
}

static int bound_alike(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    int count = model->processor_count + 1;
    struct coast_assign_point *floors = assign_take(task->run, count, sizeof *floors);
    if (!floors || find_floors(task, floors) < 0)
        return -1;
    count = assign_hull(floors, count, floors);
    double energy = 0;
    for (int i = 1; i < count; i++) {
        double width = floors[i].load - floors[i - 1].load;
        double work = fmax((floors[i - 1].energy - floors[i].energy) / width, 0);
        energy += width * assign_energy(model->curves, work);
        task->impossible |= i == 1 && work > model->curves->room * (1 + ASSIGN_ROUNDING);
    }
    if (isfinite(energy))
        assign_raise_bound(task, energy);
    return 0;
}

/* Looks for a job that is too large for each of its processors. */
static int bound_unlike(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    bool *seen = assign_take(task->run, model->set_count, sizeof *seen);
    for (int j = 0; seen && j < model->job_count && !task->impossible; j++) {
        const struct assign_job *job = &model->sorted[j];
        if (seen[job->set])
            continue;
        seen[job->set] = task->impossible = true;
        for (int e = model->edges.starts[job->set]; e < model->edges.starts[job->set + 1]; e++)
            task->impossible &= job->work > model->curves[model->edges.items[e]].room;
    }
    return seen ? 0 : -1;
}

int assign_bound_by_large_jobs(struct assign_task *task)
{
    if (assign_sort_jobs(task->run, task->model) < 0)
        return -1;
    struct assign_block *mark = task->run->newest;
    int status = task->model->alike ? bound_alike(task) : bound_unlike(task);
    assign_release(task->run, mark);
    return status;
}
