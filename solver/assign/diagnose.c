/* Says why no plan fits: which jobs overload which processors, and how much more room would do.
 *
 * A processor's stretch is its load over its capacity. With a cost whose slope is the stretch, the
 * relaxation minimises the greatest stretch, and the usual search finds plans that keep it low. */
#include "solver/assign/task.h"

#include <math.h>
#include <string.h>

enum {
    MOST_PROBES = 80,
    MOST_UNDECIDED_PROBES = 4,
};

/* Stretches that differ by less than this share count as equal. */
#define RESOLUTION 1e-10

struct inquiry {
    struct assign_task *task;
    struct assign_model stretched; /* the task's model, with other curves */
    bool *processors, *slots;      /* those to blame */
    double least, enough;
};

/* Gives the stretched model capacities of this many times the real ones. */
static void stretch_by(struct inquiry *inquiry, double stretch)
{
    const struct assign_model *model = inquiry->task->model;
    for (int c = 0; c < model->class_count; c++) {
        const struct assign_curve *real = &model->curves[c];
        bool limited = real->capacity > 0 && isfinite(real->capacity);
        inquiry->stretched.curves[c] = (struct assign_curve){
            .speed = real->speed,
            .start = real->start,
            .factor = limited ? real->speed / model->total_work : 0,
            .alpha = 2,
            .deadline = limited ? real->capacity : 1,
        };
        assign_curve_limit(&inquiry->stretched.curves[c],
                           limited ? real->capacity * stretch : real->capacity);
    }
}

static double stretch_of(const struct assign_model *model, const struct assign_plan *plan)
{
    double most = 0;
    for (int p = 0; p < model->processor_count; p++)
        most = fmax(most, assign_stretch(assign_curve_of(model, p), plan->work[p]));
    return most;
}

static void blame_set(struct inquiry *inquiry, int set)
{
    const struct assign_lists *sets = &inquiry->task->model->sets;
    for (int i = sets->starts[set]; i < sets->starts[set + 1]; i++)
        inquiry->processors[sets->items[i]] = true;
}

/* Blames the work that is too much even when split. Returns 1 if there is some, 0 or -1. */
static int blame_relaxation(struct inquiry *inquiry, bool *sets)
{
    const struct assign_model *model = inquiry->task->model;
    struct assign_flow flow;
    if (assign_relax(inquiry->task->run, &inquiry->stretched, &flow) < 0)
        return -1;
    int found = 0;
    for (int s = 0; s < model->set_count; s++) {
        for (int e = model->edges.starts[s]; e < model->edges.starts[s + 1]; e++) {
            int c = model->edges.items[e];
            double work = assign_to_work(model, flow.loads[c]) / assign_length(&model->classes, c);
            inquiry->least = fmax(inquiry->least, assign_stretch(&model->curves[c], work));
            sets[s] |= flow.amounts[e] > 0 && work > model->curves[c].room;
        }
        if (sets[s])
            blame_set(inquiry, s);
        found |= sets[s];
    }
    for (int j = 0; j < model->job_count; j++)
        inquiry->slots[model->jobs[j].slot] = sets[model->jobs[j].set];
    return found;
}

/* Blames the jobs that are too large for each of their processors. Returns 1, 0 or -1. */
static int blame_large_jobs(struct inquiry *inquiry)
{
    const struct assign_model *model = inquiry->task->model;
    double *rooms = assign_take(inquiry->task->run, model->set_count, sizeof *rooms);
    bool *seen = assign_take(inquiry->task->run, model->set_count, sizeof *seen);
    if (!rooms || !seen)
        return -1;
    int found = 0;
    for (int j = 0; j < model->job_count; j++) {
        const struct assign_job *job = &model->sorted[j];
        if (!seen[job->set]) {
            double least = INFINITY;
            for (int e = model->edges.starts[job->set]; e < model->edges.starts[job->set + 1];
                 e++) {
                const struct assign_curve *curve = &model->curves[model->edges.items[e]];
                rooms[job->set] = fmax(rooms[job->set], curve->room);
                least = fmin(least, assign_stretch(curve, job->work));
            }
            inquiry->least = fmax(inquiry->least, least);
            if (job->work > rooms[job->set])
                blame_set(inquiry, job->set);
            seen[job->set] = true;
        }
        inquiry->slots[job->slot] |= job->work > rooms[job->set];
        found |= job->work > rooms[job->set];
    }
    return found;
}

/* Blames the closest plan's overloaded processors, their jobs, the other processors of those, and
 * so on. The rest of that plan fits, so if no plan does, these alone have none. */
static int blame_closure(struct inquiry *inquiry)
{
    struct assign_task *task = inquiry->task;
    const struct assign_model *model = task->model;
    int *hosts = assign_take(task->run, model->job_count, sizeof *hosts);
    int *queue = assign_take(task->run, model->processor_count, sizeof *queue);
    bool *seen = assign_take(task->run, model->set_count, sizeof *seen);
    if (task->run->failed)
        return -1;
    for (int j = 0; j < model->job_count; j++)
        hosts[j] = task->best.where[model->jobs[j].slot];
    struct assign_lists jobs;
    if (assign_transpose(task->run, (struct assign_lists){.items = hosts}, model->job_count,
                         model->processor_count, &jobs) < 0)
        return -1;
    int queued = 0;
    for (int p = 0; p < model->processor_count; p++) {
        inquiry->processors[p] = task->best.work[p] > assign_curve_of(model, p)->room;
        if (inquiry->processors[p])
            queue[queued++] = p;
    }
    for (int head = 0; head < queued; head++) {
        for (int i = jobs.starts[queue[head]]; i < jobs.starts[queue[head] + 1]; i++) {
            const struct assign_job *job = &model->jobs[jobs.items[i]];
            const int *member = model->sets.items + model->sets.starts[job->set];
            int count = seen[job->set] ? 0 : assign_length(&model->sets, job->set);
            for (; count > 0; count--, member++) {
                if (!inquiry->processors[*member])
                    queue[queued++] = *member;
                inquiry->processors[*member] = true;
            }
            inquiry->slots[job->slot] = seen[job->set] = true;
        }
    }
    return 0;
}

enum verdict {
    FAILURE = -1,
    FITS,
    CANNOT_FIT,
    UNDECIDED,
};

/* Looks for a plan within this stretch, and makes it the task's if it is the closest so far. */
static enum verdict probe(struct inquiry *inquiry, double stretch)
{
    struct assign_task *task = inquiry->task, trial;
    struct assign_block *mark = task->run->newest;
    stretch_by(inquiry, stretch);
    if (assign_task_start(task->run, &inquiry->stretched, &trial) < 0)
        return FAILURE;
    trial.effort = task->effort / 4;
    trial.tolerance = isinf(stretch) ? ASSIGN_OPTIMAL : INFINITY;
    if (assign_perform(&trial, COAST_ASSIGN_AUTO) < 0)
        return FAILURE;
    double reached = isinf(trial.best.overload) ? INFINITY : stretch_of(task->model, &trial.best);
    if (reached < inquiry->enough) {
        inquiry->enough = reached;
        memcpy(task->draft.where, trial.best.where, task->model->slot_count * sizeof(int));
        task->best.overload = INFINITY;
        assign_offer(task);
    }
    assign_release(task->run, mark);
    if (assign_fits(&trial))
        return FITS;
    return trial.impossible ? CANNOT_FIT : UNDECIDED;
}

/* Closes in on the least stretch that works, by halving and by trying just below the best. */
static int narrow(struct inquiry *inquiry)
{
    struct assign_task *task = inquiry->task;
    const struct assign_model *model = task->model;
    if (probe(inquiry, INFINITY) == FAILURE)
        return -1;
    if (model->uniform && model->alike)
        inquiry->least = inquiry->enough;
    int64_t probes = task->effort / (model->job_count + model->sets.starts[model->set_count] + 200);
    double low = inquiry->least;
    for (int i = 0, undecided = 0; i < probes && i < MOST_PROBES; i++) {
        double below = inquiry->enough * (1 - RESOLUTION);
        if (!(low < below) || isinf(below) || assign_fits(task) ||
            undecided == MOST_UNDECIDED_PROBES || assign_interrupted(task->run, 0))
            break;
        double stretch = i % 2 ? below : (low + below) / 2;
        enum verdict verdict = probe(inquiry, stretch);
        if (verdict == FAILURE)
            return -1;
        inquiry->least = verdict == CANNOT_FIT ? stretch : inquiry->least;
        low = verdict == CANNOT_FIT || (verdict == UNDECIDED && i % 2 == 0) ? stretch : low;
        undecided += verdict == UNDECIDED;
    }
    return 0;
}

static int report(struct inquiry *inquiry, struct coast_assign_result *result)
{
    const struct coast_assign_problem *problem = inquiry->task->model->problem;
    int *jobs = assign_take(inquiry->task->run, problem->job_count, sizeof *jobs);
    int *processors = assign_take(inquiry->task->run, problem->processor_count, sizeof *processors);
    if (!jobs || !processors)
        return -1;
    for (int j = 0, slot = 0; j < problem->job_count; slot += problem->jobs[j++].count)
        if (problem->jobs[j].count && memchr(inquiry->slots + slot, true, problem->jobs[j].count))
            jobs[result->overloaded_job_count++] = j;
    for (int p = 0; p < problem->processor_count; p++)
        if (inquiry->processors[p])
            processors[result->overloaded_processor_count++] = p;
    result->overloaded_jobs = jobs;
    result->overloaded_processors = processors;
    inquiry->task->impossible |= inquiry->least > 1 + RESOLUTION;
    bool tight = inquiry->least >= inquiry->enough * (1 - 2 * RESOLUTION);
    result->least_stretch =
        fmax(tight ? inquiry->enough : inquiry->least, inquiry->task->impossible);
    result->enough_stretch = inquiry->enough;
    return 0;
}

/* Blames jobs that no stretch would help: their sets are empty, or have no capacity at all. */
static bool blame_stranded(struct inquiry *inquiry, bool *usable)
{
    const struct assign_model *model = inquiry->task->model;
    const struct coast_assign_problem *problem = model->problem;
    bool found = false;
    for (int s = 0; s < model->set_count; s++) {
        for (int e = model->edges.starts[s]; e < model->edges.starts[s + 1]; e++)
            usable[s] |= model->curves[model->edges.items[e]].capacity > 0;
    }
    for (int j = 0, slot = 0; j < problem->job_count; slot += problem->jobs[j++].count) {
        const struct coast_assign_job *job = &problem->jobs[j];
        int set = model->merged_set ? model->merged_set[job->set] : job->set;
        if (!job->count || usable[set] || (job->work == 0 && assign_length(&model->sets, set)))
            continue;
        inquiry->slots[slot] = found = true;
    }
    return found;
}

int assign_diagnose(struct assign_task *task, bool search, struct coast_assign_result *result)
{
    struct assign_run *run = task->run;
    struct assign_model *model = task->model;
    if (assign_sort_jobs(run, model) < 0)
        return -1;
    struct inquiry inquiry = {.task = task, .stretched = *model, .enough = INFINITY};
    inquiry.stretched.curves = assign_take(run, model->class_count, sizeof *model->curves);
    inquiry.processors = assign_take(run, model->processor_count, sizeof *inquiry.processors);
    inquiry.slots = assign_take(run, model->slot_count, sizeof *inquiry.slots);
    bool *usable = assign_take(run, model->set_count, sizeof *usable);
    bool *heavy = assign_take(run, model->set_count, sizeof *heavy);
    if (run->failed)
        return -1;
    if (blame_stranded(&inquiry, usable)) {
        inquiry.least = task->best.overload = INFINITY;
        return report(&inquiry, result);
    }
    if (isfinite(task->best.overload))
        inquiry.enough = stretch_of(model, &task->best);
    stretch_by(&inquiry, INFINITY);
    int too_much = blame_relaxation(&inquiry, heavy);
    int too_large = too_much < 0 ? -1 : blame_large_jobs(&inquiry);
    if (too_large < 0 || (search && narrow(&inquiry) < 0))
        return -1;
    if (assign_fits(task))
        return 0;
    if (!too_much && !too_large && isfinite(task->best.overload) && blame_closure(&inquiry) < 0)
        return -1;
    return report(&inquiry, result);
}
