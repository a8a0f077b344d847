/* The paper's rounding: break the cycles among split jobs, then match each to a child processor.
 *
 * The flow is first poured out job by job and processor by processor, which gives the paper's
 * x_ij. Each piece of a split job joins a forest at once; if it closes a cycle, work shifts round
 * the cycle until some piece is empty. Loads and the jobs' totals never change. */
#include "solver/assign/task.h"

enum {
    NONE = -1,
    DUST_BITS = 32, /* a piece this much smaller than its job is only an artefact of quanta */
};

/* Processors come first, then split jobs. A node holds the piece that joins it to its parent. */
struct node {
    int parent;
    int job;    /* the model's index of a split job */
    int pieces; /* counted once the cycles are broken */
    int chosen; /* a split job's processor */
    int64_t amount;
};

/* Where a class is in filling its processors, each to an equal part of its load. */
struct basin {
    int member;
    int64_t left;
};

struct forest {
    struct assign_task *task;
    struct node *nodes;
    int node_count;
    struct basin *basins; /* per class */
    int *cursors;         /* per set: edges used up */
    int64_t *poured;      /* per set: from the edge at its cursor */
    double *whole;        /* per processor: the work of jobs that are not split */
};

static void make_root(struct node *nodes, int node)
{
    int64_t amount = 0;
    for (int parent = NONE; node != NONE;) {
        struct node old = nodes[node];
        nodes[node].parent = parent;
        nodes[node].amount = amount;
        parent = node;
        amount = old.amount;
        node = old.parent;
    }
}

/* Adds a piece of job, which is a root, on processor. */
static void add_piece(struct forest *forest, int job, int processor, int64_t amount)
{
    struct node *nodes = forest->nodes;
    int top = processor, depth = 0;
    int64_t shift = amount;
    for (; nodes[top].parent != NONE; top = nodes[top].parent, depth++)
        if (depth % 2 && nodes[top].amount < shift)
            shift = nodes[top].amount;
    assign_halted(forest->task->run, depth);
    if (top == job) {
        /* A cycle: the new piece and every second one above it shrink, and the others grow. */
        amount -= shift;
        for (int node = processor, parent, odd = 0; node != job; node = parent, odd = !odd) {
            parent = nodes[node].parent;
            nodes[node].amount += odd ? -shift : shift;
            if (nodes[node].amount == 0)
                nodes[node].parent = NONE;
        }
    }
    if (amount > 0) {
        make_root(nodes, processor);
        nodes[processor].parent = job;
        nodes[processor].amount = amount;
    }
}

/* Takes up to wanted from the set's flow, all on one processor, and returns that processor. */
static int pour(struct forest *forest, int set, int64_t wanted, int64_t *amount)
{
    const struct assign_model *model = forest->task->model;
    const struct assign_flow *flow = &forest->task->flow;
    int edge = model->edges.starts[set] + forest->cursors[set];
    for (; forest->poured[set] == flow->amounts[edge] && wanted > 0; edge++) {
        forest->cursors[set]++;
        forest->poured[set] = 0;
    }
    int class = model->edges.items[edge], size = assign_length(&model->classes, class);
    struct basin *basin = &forest->basins[class];
    while (basin->left == 0 && wanted > 0)
        basin->left = flow->loads[class] / size + (basin->member++ < flow->loads[class] % size);
    *amount = flow->amounts[edge] - forest->poured[set];
    *amount = basin->left < *amount ? basin->left : *amount;
    *amount = wanted < *amount ? wanted : *amount;
    forest->poured[set] += *amount;
    basin->left -= *amount;
    return model->classes.items[model->classes.starts[class] + basin->member - (basin->member > 0)];
}

static void place(struct forest *forest, int job, int processor)
{
    const struct assign_job *placed = &forest->task->model->jobs[job];
    forest->task->draft.where[placed->slot] = processor;
    forest->whole[processor] += placed->work;
}

static void pour_job(struct forest *forest, int job)
{
    const struct assign_model *model = forest->task->model;
    int set = model->jobs[job].set;
    int64_t left = assign_to_quanta(model, model->jobs[job].work), amount;
    int processor = pour(forest, set, left, &amount);
    if (amount == left) {
        place(forest, job, processor);
        return;
    }
    int node = forest->node_count++;
    forest->nodes[node] = (struct node){.parent = NONE, .job = job, .chosen = NONE};
    add_piece(forest, node, processor, amount);
    while ((left -= amount) > 0) {
        processor = pour(forest, set, left, &amount);
        add_piece(forest, node, processor, amount);
    }
}

/* Drops dust, and takes jobs that are left with one piece out of the forest: they are whole. */
static void place_whole_jobs(struct forest *forest)
{
    const struct assign_model *model = forest->task->model;
    struct node *nodes = forest->nodes;
    int processors = model->processor_count;
    for (int pass = 0; pass < 2; pass++) {
        for (int n = 0; n < forest->node_count; n++) {
            int parent = nodes[n].parent;
            if (parent == NONE)
                continue;
            struct node *job = &nodes[n < processors ? parent : n];
            int64_t dust = assign_to_quanta(model, model->jobs[job->job].work) >> DUST_BITS;
            if (pass == 0 && nodes[n].amount >= dust)
                job->pieces++;
            else if (pass == 0 || job->pieces == 1)
                nodes[n].parent = NONE;
            if (pass == 1 && job->pieces == 1)
                place(forest, job->job, n < processors ? n : parent);
        }
    }
}

/* The paper takes the child with the least whole work; with unequal costs, the cheapest. */
static double burden(const struct forest *forest, const struct node *job, int processor)
{
    const struct assign_model *model = forest->task->model;
    const struct assign_curve *curve = assign_curve_of(model, processor);
    double work = forest->whole[processor];
    if (model->alike)
        return work;
    return assign_energy(curve, work + model->jobs[job->job].work) - assign_energy(curve, work);
}

/* With a job at every root, each split job has a child, and no processor has two parents. */
static void match(struct forest *forest, bool *split)
{
    struct node *nodes = forest->nodes;
    int processors = forest->task->model->processor_count;
    for (int n = processors; n < forest->node_count; n++)
        if (nodes[n].parent != NONE && nodes[nodes[n].parent].parent == NONE)
            make_root(nodes, n);
    for (int p = 0; p < processors; p++) {
        if (nodes[p].parent == NONE)
            continue;
        struct node *job = &nodes[nodes[p].parent];
        if (job->chosen == NONE || burden(forest, job, p) < burden(forest, job, job->chosen))
            job->chosen = p;
    }
    for (int n = processors; n < forest->node_count; n++) {
        if (nodes[n].chosen != NONE)
            place(forest, nodes[n].job, nodes[n].chosen);
        if (split)
            split[nodes[n].job] = nodes[n].chosen != NONE;
    }
}

int assign_round_dependently(struct assign_task *task, bool *split)
{
    struct assign_run *run = task->run;
    const struct assign_model *model = task->model;
    struct assign_block *mark = run->newest;
    struct forest forest = {.task = task, .node_count = model->processor_count};
    forest.nodes = assign_take(run, forest.node_count + model->job_count, sizeof *forest.nodes);
    forest.basins = assign_take(run, model->class_count, sizeof *forest.basins);
    forest.cursors = assign_take(run, model->set_count, sizeof *forest.cursors);
    forest.poured = assign_take(run, model->set_count, sizeof *forest.poured);
    forest.whole = assign_take(run, model->processor_count, sizeof *forest.whole);
    if (run->failed)
        return -1;
    for (int p = 0; p < model->processor_count; p++)
        forest.nodes[p].parent = NONE;
    for (int j = 0; j < model->job_count; j++) {
        pour_job(&forest, j);
        if (assign_halted(run, 1))
            return -1;
    }
    place_whole_jobs(&forest);
    match(&forest, split);
    assign_offer(task);
    assign_release(run, mark);
    return 0;
}
