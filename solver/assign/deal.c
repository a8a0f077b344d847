/* Turns a flow between sets and classes into a plan, in time about linear in the jobs. */
#include "solver/assign/task.h"
#include "solver/common/heap.h"

int assign_deal_uniform(struct assign_task *task)
{
    const struct assign_model *model = task->model;
    int64_t *amounts = task->flow.amounts;
    struct assign_block *mark = task->run->newest;
    int *turns = assign_take(task->run, model->class_count, sizeof *turns);
    int *cursors = assign_take(task->run, model->set_count, sizeof *cursors);
    if (task->run->failed)
        return -1;
    for (int j = 0; j < model->job_count; j++) {
        int set = model->jobs[j].set, edge = model->edges.starts[set] + cursors[set];
        while (amounts[edge] == 0)
            edge++;
        cursors[set] = edge - model->edges.starts[set];
        amounts[edge] -= model->grain;
        int class = model->edges.items[edge], member = model->classes.starts[class] + turns[class];
        turns[class] = member + 1 < model->classes.starts[class + 1] ? turns[class] + 1 : 0;
        task->draft.where[model->jobs[j].slot] = model->classes.items[member];
    }
    assign_offer(task);
    assign_release(task->run, mark);
    return 0;
}

struct dealer {
    int *starts; /* per set, into quotas */
    struct coast_heap_entry
        *quotas; /* a heap per set: its classes, by the negated work they await */
    struct coast_heap_entry *loads; /* a heap per class: its processors, by their work */
};

static int list_quotas(struct assign_task *task, struct dealer *dealer)
{
    const struct assign_model *model = task->model;
    const struct assign_lists *edges = &model->edges;
    const int64_t *amounts = task->flow.amounts;
    int count = model->set_count;
    for (int e = edges->starts[0]; e < edges->starts[model->set_count]; e++)
        count += amounts[e] > 0;
    dealer->starts = assign_take(task->run, model->set_count + 1, sizeof *dealer->starts);
    dealer->quotas = assign_take(task->run, count, sizeof *dealer->quotas);
    if (task->run->failed)
        return -1;
    for (int s = 0, at = 0; s < model->set_count; s++) {
        /* Work too small to make one quantum has no flow, and takes the first class. */
        for (int e = edges->starts[s]; e < edges->starts[s + 1]; e++)
            if (amounts[e] > 0 || (!model->supply[s] && e == edges->starts[s]))
                dealer->quotas[at++] =
                    (struct coast_heap_entry){-assign_to_work(model, amounts[e]), edges->items[e]};
        dealer->starts[s + 1] = at;
        coast_heap_make(dealer->quotas + dealer->starts[s], at - dealer->starts[s]);
    }
    return 0;
}

/* Each job goes to the class that still awaits the most from its set, and there to the processor
 * with the least work. The small jobs come last, and even out what the large ones left. */
int assign_deal(struct assign_task *task)
{
    struct assign_model *model = task->model;
    if (assign_sort_jobs(task->run, model) < 0)
        return -1;
    struct assign_block *mark = task->run->newest;
    struct dealer dealer;
    dealer.loads = assign_take(task->run, model->processor_count, sizeof *dealer.loads);
    if (!dealer.loads || list_quotas(task, &dealer) < 0)
        return -1;
    for (int i = 0; i < model->processor_count; i++)
        dealer.loads[i].item = model->classes.items[i];
    for (int j = 0; j < model->job_count; j++) {
        const struct assign_job *job = &model->sorted[j];
        struct coast_heap_entry *quota = dealer.quotas + dealer.starts[job->set];
        int class = quota->item;
        struct coast_heap_entry *load = dealer.loads + model->classes.starts[class];
        task->draft.where[job->slot] = load->item;
        quota->key += job->work;
        coast_heap_sink(quota, dealer.starts[job->set + 1] - dealer.starts[job->set], 0);
        load->key += job->work;
        coast_heap_sink(load, assign_length(&model->classes, class), 0);
        if (assign_halted(task->run, 4))
            return -1;
    }
    assign_offer(task);
    assign_release(task->run, mark);
    return 0;
}
