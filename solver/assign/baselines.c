/* The paper's two list-scheduling baselines. Neither looks at costs or capacities.
 *
 * Both keep heaps whose keys only grow, and bring a key up to date when it reaches the top. */
#include "solver/assign/task.h"
#include "solver/common/heap.h"

#include <math.h>

enum {
    SCANNED_SET = 32 /* a set this small needs no heap */
};

static double *starting_loads(struct assign_task *task)
{
    double *loads = assign_take(task->run, task->model->processor_count, sizeof *loads);
    for (int p = 0; loads && p < task->model->processor_count; p++)
        loads[p] = assign_curve_of(task->model, p)->start;
    return loads;
}

static void place(struct assign_task *task, double *loads, const struct assign_job *job, int p)
{
    task->draft.where[job->slot] = p;
    loads[p] += job->work / assign_curve_of(task->model, p)->speed;
}

static int lightest_by_scan(const int *members, int count, const double *loads)
{
    struct coast_heap_entry best = {loads[members[0]], members[0]};
    for (int i = 1; i < count; i++) {
        struct coast_heap_entry entry = {loads[members[i]], members[i]};
        best = coast_heap_precedes(entry, best) ? entry : best;
    }
    return best.item;
}

static int lightest_by_heap(struct coast_heap_entry *heap, int count, const double *loads)
{
    while (heap->key < loads[heap->item]) {
        heap->key = loads[heap->item];
        coast_heap_sink(heap, count, 0);
    }
    return heap->item;
}

/* A heap for each large set that has several jobs; NULL for the others. */
static struct coast_heap_entry **make_set_heaps(struct assign_task *task, const double *loads)
{
    const struct assign_model *model = task->model;
    struct coast_heap_entry **heaps = assign_take(task->run, model->set_count, sizeof(void *));
    int *uses = assign_take(task->run, model->set_count, sizeof *uses);
    for (int j = 0; !task->run->failed && j < model->job_count; j++) {
        int set = model->jobs[j].set, count = assign_length(&model->sets, set);
        if (++uses[set] != SCANNED_SET || count <= SCANNED_SET)
            continue;
        const int *members = model->sets.items + model->sets.starts[set];
        heaps[set] = assign_take(task->run, count, sizeof **heaps);
        for (int i = 0; heaps[set] && i < count; i++)
            heaps[set][i] = (struct coast_heap_entry){loads[members[i]], members[i]};
        if (heaps[set])
            coast_heap_make(heaps[set], count);
    }
    return task->run->failed ? NULL : heaps;
}

/* Jobs with the fewest processors go first, each to its least loaded processor. */
static int place_by_job(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    double *loads = starting_loads(task);
    int *sizes = assign_take(task->run, model->job_count, sizeof *sizes);
    struct coast_heap_entry **heaps = loads && sizes ? make_set_heaps(task, loads) : NULL;
    if (!heaps)
        return -1;
    for (int j = 0; j < model->job_count; j++)
        sizes[j] = assign_length(&model->sets, model->jobs[j].set);
    struct assign_lists order;
    if (assign_transpose(task->run, (struct assign_lists){.items = sizes}, model->job_count,
                         model->processor_count + 1, &order) < 0)
        return -1;
    for (int i = 0; i < model->job_count; i++) {
        const struct assign_job *job = &model->jobs[order.items[i]];
        int count = sizes[order.items[i]];
        const int *members = model->sets.items + model->sets.starts[job->set];
        place(task, loads, job,
              heaps[job->set] ? lightest_by_heap(heaps[job->set], count, loads)
                              : lightest_by_scan(members, count, loads));
        if (assign_halted(task->run, heaps[job->set] ? SCANNED_SET : count))
            return -1;
    }
    return 0;
}

/* The jobs that nobody has taken, as each class sees them. */
struct shelves {
    struct assign_lists jobs;       /* of each set, in order */
    int *taken;                     /* per set */
    struct assign_lists sets;       /* of each class */
    struct coast_heap_entry *heaps; /* in step with sets: keyed by the set's next job */
};

static double next_job_of(const struct shelves *shelves, int set)
{
    if (shelves->taken[set] == assign_length(&shelves->jobs, set))
        return INFINITY;
    return shelves->jobs.items[shelves->jobs.starts[set] + shelves->taken[set]];
}

static int stock(struct assign_task *task, struct shelves *shelves)
{
    struct assign_run *run = task->run;
    const struct assign_model *model = task->model;
    int *set_of = assign_take(run, model->job_count, sizeof *set_of);
    shelves->taken = assign_take(run, model->set_count, sizeof *shelves->taken);
    shelves->heaps =
        assign_take(run, model->edges.starts[model->set_count], sizeof *shelves->heaps);
    if (run->failed)
        return -1;
    for (int j = 0; j < model->job_count; j++)
        set_of[j] = model->jobs[j].set;
    if (assign_transpose(run, (struct assign_lists){.items = set_of}, model->job_count,
                         model->set_count, &shelves->jobs) < 0 ||
        assign_transpose(run, model->edges, model->set_count, model->class_count, &shelves->sets) <
            0)
        return -1;
    for (int i = 0; i < shelves->sets.starts[model->class_count]; i++) {
        int set = shelves->sets.items[i];
        shelves->heaps[i] = (struct coast_heap_entry){next_job_of(shelves, set), set};
    }
    for (int c = 0; c < model->class_count; c++)
        coast_heap_make(shelves->heaps + shelves->sets.starts[c], assign_length(&shelves->sets, c));
    return 0;
}

/* Takes the first job left that the class may run; -1 if there is none. */
static int take_job(struct shelves *shelves, int class)
{
    struct coast_heap_entry *heap = shelves->heaps + shelves->sets.starts[class];
    int count = assign_length(&shelves->sets, class);
    while (count && heap->key < next_job_of(shelves, heap->item)) {
        heap->key = next_job_of(shelves, heap->item);
        coast_heap_sink(heap, count, 0);
    }
    if (!count || isinf(heap->key))
        return -1;
    shelves->taken[heap->item]++;
    return (int)heap->key;
}

/* Lists the processors by how many jobs they may run, fewest first. queue is scratch. */
static void rank_processors(const struct assign_model *model, const struct shelves *shelves,
                            struct coast_heap_entry *queue, int *ranked)
{
    int count = model->processor_count;
    for (int p = 0; p < count; p++) {
        int c = model->class_of[p];
        queue[p] = (struct coast_heap_entry){0, p};
        for (int i = shelves->sets.starts[c]; i < shelves->sets.starts[c + 1]; i++)
            queue[p].key += assign_length(&shelves->jobs, shelves->sets.items[i]);
    }
    coast_heap_make(queue, count);
    for (int rank = 0; count > 0; rank++) {
        ranked[rank] = queue->item;
        *queue = queue[--count];
        coast_heap_sink(queue, count, 0);
    }
}

/* The processor that is free soonest, or the less flexible of two, takes the first job it may. */
static int place_by_processor(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    int count = model->processor_count;
    struct shelves shelves;
    double *loads = starting_loads(task);
    int *ranked = assign_take(task->run, count, sizeof *ranked);
    struct coast_heap_entry *queue = assign_take(task->run, count, sizeof *queue);
    if (!loads || !ranked || !queue || stock(task, &shelves) < 0)
        return -1;
    rank_processors(model, &shelves, queue, ranked);
    for (int rank = 0; rank < count; rank++)
        queue[rank] = (struct coast_heap_entry){loads[ranked[rank]], rank};
    coast_heap_make(queue, count);
    while (count > 0) {
        int p = ranked[queue->item], job = take_job(&shelves, model->class_of[p]);
        if (job >= 0) {
            place(task, loads, &model->jobs[job], p);
            queue->key = loads[p];
        } else {
            *queue = queue[--count];
        }
        coast_heap_sink(queue, count, 0);
        if (assign_halted(task->run, SCANNED_SET))
            return -1;
    }
    return 0;
}

static int offer_list(struct assign_task *task, int (*fill)(struct assign_task *))
{
    struct assign_block *mark = task->run->newest;
    int status = fill(task);
    if (status == 0)
        assign_offer(task);
    assign_release(task->run, mark);
    return status;
}

int assign_least_flexible_job(struct assign_task *task)
{
    return offer_list(task, place_by_job);
}

int assign_least_flexible_processor(struct assign_task *task)
{
    return offer_list(task, place_by_processor);
}
