#include "solver/place/round.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>

enum {
    POLL_EFFORT = 20000,
    WANTED_EFFORT = 2000000,
};

uint64_t *coast_round_new_set(struct coast_round *round)
{
    return coast_arena_get(&round->arena, round->words, sizeof(uint64_t));
}

bool coast_task_may_use(const struct coast_round *round, const struct coast_task *task,
                        const uint64_t *nodes)
{
    const uint64_t *set = coast_round_set(round, task->job->set);
    for (size_t word = 0; word < round->words; word++)
        if (set[word] & nodes[word])
            return true;
    return false;
}

bool coast_round_over(struct coast_round *round)
{
    if (round->stop && !round->stopped && round->effort >= round->poll_at) {
        round->poll_at = round->effort + POLL_EFFORT;
        round->stopped = round->stop(round->stop_context);
    }
    return round->stopped || round->arena.failed;
}

static double least_joules(const struct coast_type *type)
{
    double base = type->power->idle_watts - type->static_watts;
    int level = coast_power_efficient_level(type->power, 1, base);
    return (type->power->watts[level] - base) * type->ratio[level] * type->top_pace;
}

static int compare_types(const void *a, const void *b)
{
    const struct coast_type *first = a, *second = b;
    double difference = least_joules(first) - least_joules(second);
    if (difference != 0)
        return difference < 0 ? -1 : 1;
    if (first->power != second->power)
        return first->power < second->power ? -1 : 1;
    return first->sleeps - second->sleeps;
}

static void describe_type(struct coast_type *type, double reference)
{
    const struct coast_power *power = type->power;
    type->static_watts = type->sleeps ? fmax(power->idle_watts - power->off_watts, 0) : 0;
    type->top_pace = coast_power_pace(power, reference, coast_power_top(power), 1);
    for (int level = 0; level < power->levels; level++) {
        type->ratio[level] = coast_power_slowdown(power, level, 1);
        type->worst[level] = coast_power_worst_slowdown(power, level);
    }
}

/* Twice the model, plus one if the node sleeps; -1 if it takes no job. */
static int type_key(const struct coast_node *node)
{
    if (node->model < 0 || node->state == COAST_NODE_UNAVAILABLE || !node->capacity.cpus)
        return -1;
    return node->model * 2 + (node->sleep_after > 0 || node->state == COAST_NODE_ASLEEP);
}

/* Turns index_of from a mark per key in use into that key's type. */
static bool list_types(struct coast_round *round, int *index_of, int count)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    round->types = coast_arena_get(&round->arena, (size_t)count, sizeof *round->types);
    if (!round->types)
        return false;
    double reference = coast_power_reference(snapshot->models, snapshot->model_count);
    for (int key = 0; key < snapshot->model_count * 2; key++) {
        if (!index_of[key])
            continue;
        struct coast_type *type = &round->types[round->type_count++];
        type->power = &snapshot->models[key / 2];
        type->sleeps = key % 2;
        type->nodes = coast_round_new_set(round);
        describe_type(type, reference);
        if (type->sleeps)
            round->boot_seconds =
                coast_max(round->boot_seconds, (int64_t)ceil(type->power->boot_seconds));
    }
    qsort(round->types, (size_t)count, sizeof *round->types, compare_types);
    for (int t = 0; t < count; t++)
        index_of[(round->types[t].power - snapshot->models) * 2 + round->types[t].sleeps] = t;
    return !round->arena.failed;
}

static bool classify_nodes(struct coast_round *round)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    int *index_of = coast_arena_get(&round->arena, (size_t)snapshot->model_count * 2, sizeof(int));
    round->type_of = coast_arena_get(&round->arena, (size_t)snapshot->node_count, sizeof(int));
    round->usable = coast_round_new_set(round);
    round->asleep = coast_round_new_set(round);
    if (!index_of || !round->type_of || !round->usable || !round->asleep)
        return false;
    int count = 0;
    for (int node = 0; node < snapshot->node_count; node++) {
        int key = round->type_of[node] = type_key(&snapshot->nodes[node]);
        if (key >= 0 && !index_of[key])
            index_of[key] = ++count;
    }
    if (!list_types(round, index_of, count))
        return false;
    for (int node = 0; node < snapshot->node_count; node++) {
        if (round->type_of[node] < 0)
            continue;
        round->type_of[node] = index_of[round->type_of[node]];
        coast_set_add(round->types[round->type_of[node]].nodes, node);
        coast_set_add(round->usable, node);
        if (snapshot->nodes[node].state == COAST_NODE_ASLEEP)
            coast_set_add(round->asleep, node);
    }
    return true;
}

/* Turns counts in starts[node] into ends, which filling from the back then lowers to starts. */
static bool size_index(struct coast_round *round, struct coast_index *index)
{
    int64_t total = 0;
    for (int node = 0; node <= round->snapshot->node_count; node++) {
        total += index->starts[node];
        index->starts[node] = (int)coast_min(total, INT_MAX);
    }
    size_t count = total < INT_MAX ? (size_t)total : SIZE_MAX;
    index->entries = coast_arena_get(&round->arena, count, sizeof(int));
    return index->entries;
}

static bool index_usages(struct coast_round *round)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    struct coast_index *index = &round->usages;
    index->starts = coast_arena_get(&round->arena, (size_t)snapshot->node_count + 1, sizeof(int));
    if (!index->starts)
        return false;
    for (int i = 0; i < snapshot->usage_count; i++)
        index->starts[snapshot->usages[i].node]++;
    if (!size_index(round, index))
        return false;
    for (int i = snapshot->usage_count - 1; i >= 0; i--)
        index->entries[--index->starts[snapshot->usages[i].node]] = i;
    return true;
}

static int compare_holds(const void *a, const void *b, void *context)
{
    const struct coast_hold *holds = context;
    int first = *(const int *)a, second = *(const int *)b;
    if (holds[first].start != holds[second].start)
        return holds[first].start < holds[second].start ? -1 : 1;
    return first - second;
}

/* Counts the hold on each of its nodes, or enters it once the index has room. */
static void enter_hold(struct coast_round *round, int hold)
{
    struct coast_index *index = &round->holds;
    const uint64_t *set = coast_round_set(round, round->snapshot->holds[hold].set);
    for (size_t word = 0; word < round->words; word++) {
        for (uint64_t bits = set[word] & round->usable[word]; bits; bits &= bits - 1) {
            size_t node = word * 64 + (size_t)__builtin_ctzll(bits);
            if (index->entries)
                index->entries[--index->starts[node]] = hold;
            else
                index->starts[node]++;
        }
    }
}

static bool index_holds(struct coast_round *round)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    int *order = coast_arena_get(&round->arena, (size_t)snapshot->hold_count, sizeof *order);
    round->holds.starts =
        coast_arena_get(&round->arena, (size_t)snapshot->node_count + 1, sizeof(int));
    if (!order || !round->holds.starts)
        return false;
    int count = 0;
    for (int i = 0; i < snapshot->hold_count; i++) {
        if (snapshot->holds[i].end > coast_max(snapshot->holds[i].start, round->now)) {
            order[count++] = i;
            enter_hold(round, i);
        }
    }
    qsort_r(order, (size_t)count, sizeof *order, compare_holds, snapshot->holds);
    if (!size_index(round, &round->holds))
        return false;
    while (count > 0)
        enter_hold(round, order[--count]);
    return true;
}

static int64_t longest_limit(const struct coast_round *round, const struct coast_job *job)
{
    if (job->own_clock || !(job->max_slowdown > 1) || job->limit >= COAST_AGES)
        return coast_min(job->limit, COAST_AGES);
    int64_t longest = (int64_t)fmin((double)job->limit * job->max_slowdown + 1e-6, COAST_AGES);
    if (job->max_limit > 0)
        longest = coast_min(longest, job->max_limit);
    int64_t step = coast_max(round->snapshot->limit_step, 1);
    return coast_max(longest / step * step, job->limit);
}

/* A job in a reservation runs within it, as Slurm ends the job when the reservation ends. */
static void keep_to_reservation(const struct coast_round *round, struct coast_task *task)
{
    const struct coast_hold *next = NULL;
    for (int i = 0; i < round->snapshot->hold_count; i++) {
        const struct coast_hold *hold = &round->snapshot->holds[i];
        if (hold->reservation == task->job->reservation && hold->end > round->now &&
            (!next || hold->start < next->start))
            next = hold;
    }
    if (next) {
        task->release = coast_max(task->release, coast_min(next->start, round->now + COAST_AGES));
        task->due = coast_min(task->due, next->end);
    }
}

static struct coast_task describe_task(const struct coast_round *round, const struct coast_job *job)
{
    struct coast_task task = {
        .job = job,
        .length = coast_min(job->limit, COAST_AGES),
        .longest = longest_limit(round, job),
        .release = coast_min(coast_max(round->now, job->eligible), round->now + COAST_AGES),
        .due = coast_min(job->deadline, COAST_NEVER),
        .sensitivity = job->sensitivity >= 0 && job->sensitivity < 1 ? job->sensitivity : 1,
        .guide = -1,
    };
    bool known = job->expected > 0 && job->expected < (double)task.length;
    task.work = known ? job->expected : (double)task.length;
    if (job->reservation)
        keep_to_reservation(round, &task);
    task.patience = coast_task_latest(&task);
    return task;
}

static int compare_tasks(const void *a, const void *b)
{
    const struct coast_job *first = ((const struct coast_task *)a)->job;
    const struct coast_job *second = ((const struct coast_task *)b)->job;
    if (first->priority != second->priority)
        return first->priority > second->priority ? -1 : 1;
    return (first > second) - (first < second);
}

static bool list_tasks(struct coast_round *round)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    round->task_count = snapshot->job_count;
    round->tasks = coast_arena_get(&round->arena, (size_t)round->task_count, sizeof *round->tasks);
    if (!round->tasks)
        return false;
    bool sorted = true;
    for (int i = 0; i < round->task_count; i++) {
        round->tasks[i] = describe_task(round, &snapshot->jobs[i]);
        sorted = sorted && (!i || snapshot->jobs[i - 1].priority >= snapshot->jobs[i].priority);
    }
    if (!sorted)
        qsort(round->tasks, (size_t)round->task_count, sizeof *round->tasks, compare_tasks);
    return true;
}

/* Each job spreads its need evenly over its eligible nodes. */
static bool weigh_nodes(struct coast_round *round)
{
    const struct coast_snapshot *snapshot = round->snapshot;
    round->wanted = coast_arena_get(&round->arena, round->words * 64, sizeof *round->wanted);
    if (round->task_count < 2)
        return round->wanted;
    float *needs = coast_arena_get(&round->arena, (size_t)snapshot->sets.count, sizeof *needs);
    if (!round->wanted || !needs)
        return false;
    for (int i = 0; i < snapshot->job_count; i++)
        needs[snapshot->jobs[i].set] += (float)coast_max(snapshot->jobs[i].min_nodes, 1);
    int64_t effort = 0;
    for (int s = 0; s < snapshot->sets.count && effort < WANTED_EFFORT; s++) {
        if (needs[s] == 0)
            continue;
        const uint64_t *set = coast_round_set(round, s);
        int size = coast_set_size(set, round->words);
        effort += size;
        for (int node = -1; (node = coast_set_next(set, round->words, node + 1)) >= 0;)
            round->wanted[node] += needs[s] / (float)size;
    }
    return true;
}

bool coast_round_prepare(struct coast_round *round)
{
    round->now = round->snapshot->now;
    round->words = coast_set_words(round->snapshot->node_count);
    return classify_nodes(round) && index_usages(round) && index_holds(round) &&
           list_tasks(round) && weigh_nodes(round);
}
