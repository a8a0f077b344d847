/* Depth-first branch and bound: places the jobs, largest first, on each processor in turn.
 *
 * The bound is Lagrangian, with the relaxation's prices. Every job pays its processor's price for
 * its work, or the lowest price in its set while it is unplaced. Every processor is paid the same,
 * and takes the work that suits it best among what it could still end with. Among equal
 * processors, levelling all the unplaced work over them gives a second bound. */
#include "solver/assign/task.h"

#include <float.h>
#include <math.h>

struct bin {
    const struct assign_curve *curve;
    double price;
    double ideal; /* the work that suits it best at that price */
    double work;
    double net; /* energy less pay, at the best work that it could still end with */
};

/* A job's choice, and what undoes it. Choices are tried in the order of (bound, processor). */
struct choice {
    int processor;
    double bound; /* with this choice made */
    double old_work, old_net;
};

struct tree {
    struct assign_task *task;
    struct bin *bins;
    struct choice *choices; /* per job */
    double *lowest_prices;  /* per set */
    double *unplaced;       /* per job: its work and that of all later ones */
    double root_bound;
    int64_t steps;
};

static double net_at(const struct bin *bin, double work)
{
    work = work > bin->ideal ? work : bin->ideal;
    return assign_energy(bin->curve, work) - bin->price * work;
}

static void price_root(struct tree *tree)
{
    const struct assign_model *model = tree->task->model;
    const double *prices = tree->task->flow.prices;
    long double bound = 0;
    for (int p = 0; p < model->processor_count; p++) {
        struct bin *bin = &tree->bins[p];
        bin->curve = assign_curve_of(model, p);
        bin->price = prices[model->class_of[p]];
        bin->ideal = fmin(assign_work_at(bin->curve, bin->price), model->total_work);
        bound += bin->net = net_at(bin, 0);
    }
    for (int s = 0; s < model->set_count; s++) {
        tree->lowest_prices[s] = INFINITY;
        for (int e = model->edges.starts[s]; e < model->edges.starts[s + 1]; e++)
            tree->lowest_prices[s] = fmin(tree->lowest_prices[s], prices[model->edges.items[e]]);
    }
    for (int j = model->job_count - 1; j >= 0; j--) {
        bound += model->sorted[j].work * tree->lowest_prices[model->sorted[j].set];
        tree->unplaced[j] = tree->unplaced[j + 1] + model->sorted[j].work;
    }
    tree->root_bound = isfinite((double)bound) ? (double)bound : -DBL_MAX;
}

/* Interchangeable processors with equal work lead to the same plans, so only the first counts. */
static bool has_earlier_twin(struct tree *tree, int processor)
{
    const struct assign_model *model = tree->task->model;
    const int *member = model->classes.items + model->classes.starts[model->class_of[processor]];
    for (; *member != processor; member++, tree->steps++)
        if (tree->bins[*member].work == tree->bins[processor].work)
            return true;
    return false;
}

/* The job's first choice after the given one; its processor is -1 if there is none. */
static struct choice next_choice(struct tree *tree, int job, struct choice after, double bound)
{
    const struct assign_model *model = tree->task->model;
    const struct assign_job *placed = &model->sorted[job];
    struct choice best = {.processor = -1, .bound = assign_cutoff(tree->task)};
    /* Equal jobs are interchangeable too, so they take their processors in ascending order. */
    bool repeat = job > 0 && placed[-1].work == placed->work && placed[-1].set == placed->set;
    int first = repeat ? tree->choices[job - 1].processor : 0;
    for (int i = model->sets.starts[placed->set]; i < model->sets.starts[placed->set + 1]; i++) {
        int p = model->sets.items[i];
        const struct bin *bin = &tree->bins[p];
        if (p < first || bin->work + placed->work > bin->curve->room)
            continue;
        double raised = bound + (net_at(bin, bin->work + placed->work) - bin->net) +
                        (bin->price - tree->lowest_prices[placed->set]) * placed->work;
        raised = isfinite(raised) ? raised : bound;
        bool later = raised > after.bound || (raised == after.bound && p > after.processor);
        bool sooner = raised < best.bound || (raised == best.bound && p < best.processor);
        if (later && sooner && !has_earlier_twin(tree, p))
            best = (struct choice){p, raised, bin->work, bin->net};
    }
    tree->steps += 2 * (int64_t)assign_length(&model->sets, placed->set);
    return best;
}

/* False if the work from job on cannot go into the gaps that the smallest job would fit. */
static bool has_room(const struct tree *tree, int job)
{
    const struct assign_model *model = tree->task->model;
    double smallest = model->sorted[model->job_count - 1].work, room = 0;
    for (int p = 0; p < model->processor_count; p++) {
        const struct bin *bin = &tree->bins[p];
        if (bin->work + smallest <= bin->curve->room)
            room += bin->curve->room * (1 + ASSIGN_ROUNDING) - bin->work;
    }
    return room >= tree->unplaced[job];
}

/* The energy if the work from job on could be poured over all processors, which are equal. */
static double levelled_energy(struct tree *tree, int job)
{
    const struct assign_model *model = tree->task->model;
    double level = INFINITY, energy = 0;
    int under = model->processor_count + 1;
    for (;;) {
        double work = tree->unplaced[job];
        int count = 0;
        for (int p = 0; p < model->processor_count; p++) {
            count += tree->bins[p].work <= level;
            work += tree->bins[p].work <= level ? tree->bins[p].work : 0;
        }
        tree->steps += model->processor_count / 4;
        if (count == 0)
            return -INFINITY;
        if (count >= under)
            break;
        under = count;
        level = fmin(level, work / count);
    }
    for (int p = 0; p < model->processor_count; p++)
        if (tree->bins[p].work > level)
            energy += assign_energy(model->curves, tree->bins[p].work);
    return energy + under * assign_energy(model->curves, level);
}

/* Whether it is worth going on to job. With all placed, offers the plan. */
static bool promising(struct tree *tree, int job)
{
    struct assign_task *task = tree->task;
    const struct assign_model *model = task->model;
    tree->steps += model->processor_count / 2 + 1;
    if (job < model->job_count)
        return has_room(tree, job) && (!model->alike || !assign_fits(task) ||
                                       levelled_energy(tree, job) < assign_cutoff(task));
    double energy = 0;
    for (int p = 0; p < model->processor_count; p++)
        energy += assign_energy(tree->bins[p].curve, tree->bins[p].work);
    if (energy < task->best.energy || !assign_fits(task)) {
        for (int j = 0; j < model->job_count; j++)
            task->draft.where[model->sorted[j].slot] = tree->choices[j].processor;
        assign_offer(task);
        tree->steps += model->job_count;
    }
    return false;
}

/* Returns true if it searched the whole tree. */
static bool explore(struct tree *tree, int64_t steps)
{
    const struct choice none = {.processor = -1, .bound = -INFINITY};
    struct assign_task *task = tree->task;
    tree->choices[0] = none;
    for (int job = 0; job >= 0;) {
        struct choice *choice = &tree->choices[job];
        int64_t before = tree->steps;
        if (choice->processor >= 0) {
            tree->bins[choice->processor].work = choice->old_work;
            tree->bins[choice->processor].net = choice->old_net;
        }
        *choice = next_choice(tree, job, *choice, job ? choice[-1].bound : tree->root_bound);
        if (choice->processor >= 0) {
            struct bin *bin = &tree->bins[choice->processor];
            bin->work += task->model->sorted[job].work;
            bin->net = net_at(bin, bin->work);
            if (promising(tree, job + 1))
                tree->choices[++job] = none;
        } else {
            job--;
        }
        if (assign_interrupted(task->run, tree->steps - before) || tree->steps >= steps ||
            assign_settled(task))
            return false;
    }
    return true;
}

int assign_branch(struct assign_task *task, int64_t steps)
{
    struct assign_run *run = task->run;
    const struct assign_model *model = task->model;
    struct assign_block *mark = run->newest;
    struct tree tree = {.task = task};
    tree.bins = assign_take(run, model->processor_count, sizeof *tree.bins);
    tree.choices = assign_take(run, model->job_count, sizeof *tree.choices);
    tree.lowest_prices = assign_take(run, model->set_count, sizeof *tree.lowest_prices);
    tree.unplaced = assign_take(run, model->job_count + 1, sizeof *tree.unplaced);
    if (run->failed)
        return -1;
    price_root(&tree);
    if (explore(&tree, steps))
        assign_raise_bound(task, assign_cutoff(task));
    assign_release(run, mark);
    return 0;
}
