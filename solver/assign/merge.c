/* Merges equal sets, and processors that no job and no cost can tell apart. */
#include "solver/assign/model.h"

#include <stdlib.h>
#include <string.h>

/* Hashing very many short sets costs more than merging them saves the flow. */
enum {
    MANY_SETS = 4096,
    SHORT_SET = 16,
};

struct set_table {
    int *slots; /* one more than a set's index; 0: free */
    size_t mask;
    uint64_t *hashes; /* per set */
    int *marks;       /* per processor: one more than a set that holds it */
};

static bool same_members(const struct assign_lists *sets, int *marks, int a, int b)
{
    if (assign_length(sets, a) != assign_length(sets, b))
        return false;
    for (int i = sets->starts[a]; i < sets->starts[a + 1]; i++)
        marks[sets->items[i]] = a + 1;
    for (int i = sets->starts[b]; i < sets->starts[b + 1]; i++)
        if (marks[sets->items[i]] != a + 1)
            return false;
    return true;
}

/* Returns the first set with the same members as this one, in any order. */
static int first_equal(struct set_table *table, const struct assign_lists *sets, int set)
{
    uint64_t hash = 0;
    for (int i = sets->starts[set]; i < sets->starts[set + 1]; i++)
        hash += assign_mix((uint64_t)sets->items[i] + 1);
    table->hashes[set] = hash;
    size_t at = hash & table->mask;
    for (; table->slots[at]; at = (at + 1) & table->mask) {
        int other = table->slots[at] - 1;
        if (table->hashes[other] == hash && same_members(sets, table->marks, other, set))
            return other;
    }
    table->slots[at] = set + 1;
    return set;
}

/* Numbers the distinct sets in merged, and returns how many members they have; or -1. */
static int number_sets(struct assign_run *run, const struct assign_model *model, int *merged,
                       int *distinct)
{
    struct assign_block *mark = run->newest;
    struct set_table table = {.mask = 1};
    while (table.mask < 2 * (size_t)model->set_count)
        table.mask = 2 * table.mask + 1;
    table.slots = assign_take(run, table.mask + 1, sizeof *table.slots);
    table.hashes = assign_take(run, model->set_count, sizeof *table.hashes);
    table.marks = assign_take(run, model->processor_count, sizeof *table.marks);
    if (run->failed)
        return -1;
    int members = 0;
    for (int s = 0; s < model->set_count; s++) {
        int first = first_equal(&table, &model->sets, s);
        merged[s] = first == s ? (*distinct)++ : merged[first];
        members += first == s ? assign_length(&model->sets, s) : 0;
    }
    assign_release(run, mark);
    return members;
}

int assign_merge_sets(struct assign_run *run, struct assign_model *model)
{
    const struct assign_lists *sets = &model->sets;
    int count = model->set_count, distinct = 0;
    if (count > MANY_SETS && model->processor_count > SHORT_SET &&
        sets->starts[count] / SHORT_SET < count)
        return 0;
    int *merged = assign_take(run, count, sizeof *merged);
    int members = merged ? number_sets(run, model, merged, &distinct) : -1;
    if (members < 0 || distinct == count)
        return members < 0 ? -1 : 0;
    int *starts = assign_take(run, distinct + 1, sizeof *starts);
    int *items = assign_take(run, members, sizeof *items);
    if (run->failed)
        return -1;
    for (int s = 0, next = 0; s < count; s++) {
        if (merged[s] != next)
            continue;
        int at = starts[next];
        for (int i = sets->starts[s]; i < sets->starts[s + 1]; i++)
            items[at++] = sets->items[i];
        starts[++next] = at;
    }
    model->merged_set = merged;
    model->sets = (struct assign_lists){starts, items};
    model->set_count = distinct;
    return 0;
}

static int compare_processors(const void *left, const void *right, void *context)
{
    const struct coast_assign_problem *problem = context;
    const struct coast_assign_processor *a = &problem->processors[*(const int *)left];
    const struct coast_assign_processor *b = &problem->processors[*(const int *)right];
    if (a->speed != b->speed)
        return a->speed < b->speed ? -1 : 1;
    if (a->start != b->start)
        return a->start < b->start ? -1 : 1;
    if (a->capacity != b->capacity)
        return a->capacity < b->capacity ? -1 : 1;
    return problem->cost_count ? a->cost - b->cost : 0;
}

/* The first classes: processors with equal curves. order is scratch. */
static void classify_by_curve(struct assign_model *model, int *order)
{
    void *problem = (void *)model->problem;
    model->class_count = 1;
    if (!model->problem->processors)
        return;
    for (int p = 0; p < model->processor_count; p++)
        order[p] = p;
    qsort_r(order, model->processor_count, sizeof *order, compare_processors, problem);
    for (int i = 1; i < model->processor_count; i++) {
        model->class_count += compare_processors(&order[i - 1], &order[i], problem) != 0;
        model->class_of[order[i]] = model->class_count - 1;
    }
}

struct part {
    int size;
    int inside; /* members in the set at hand that have yet to move */
    int heir;   /* the class that they move to; -1 until the first has */
};

/* Partition refinement: splits every class that lies partly within the set. */
static void refine(struct assign_model *model, struct part *parts, int set)
{
    const int *begin = model->sets.items + model->sets.starts[set];
    const int *end = model->sets.items + model->sets.starts[set + 1];
    int *class_of = model->class_of;
    for (const int *p = begin; p < end; p++) {
        parts[class_of[*p]].inside++;
        parts[class_of[*p]].heir = -1;
    }
    for (const int *p = begin; p < end; p++) {
        struct part *part = &parts[class_of[*p]];
        if (part->heir < 0)
            part->heir = part->inside == part->size ? class_of[*p] : model->class_count++;
        part->inside--;
        part->size--;
        parts[part->heir].size++;
        class_of[*p] = part->heir;
    }
}

static int classify(struct assign_run *run, struct assign_model *model)
{
    int count = model->processor_count;
    struct assign_block *mark = run->newest;
    int *scratch = assign_take(run, count, sizeof *scratch);
    struct part *parts = assign_take(run, count, sizeof *parts);
    if (run->failed)
        return -1;
    classify_by_curve(model, scratch);
    model->alike = model->class_count == 1;
    for (int p = 0; p < count; p++)
        parts[model->class_of[p]].size++;
    for (int s = 0; s < model->set_count && model->class_count < count; s++)
        if (assign_length(&model->sets, s) > 0)
            refine(model, parts, s);

    /* Number classes by their first member: if none were merged, class p is processor p. */
    memset(scratch, 0, count * sizeof *scratch);
    for (int p = 0, named = 0; p < count; p++) {
        int *name = &scratch[model->class_of[p]];
        *name = *name ? *name : ++named;
        model->class_of[p] = *name - 1;
    }
    assign_release(run, mark);
    return 0;
}

static bool leads_class(const struct assign_model *model, int processor)
{
    return model->classes.items[model->classes.starts[model->class_of[processor]]] == processor;
}

static int list_edges(struct assign_run *run, struct assign_model *model)
{
    const struct assign_lists *sets = &model->sets;
    int count = 0;
    for (int i = sets->starts[0]; i < sets->starts[model->set_count]; i++)
        count += leads_class(model, sets->items[i]);
    int *starts = assign_take(run, model->set_count + 1, sizeof *starts);
    int *items = assign_take(run, count, sizeof *items);
    if (run->failed)
        return -1;
    for (int s = 0, at = 0; s < model->set_count; s++) {
        for (int i = sets->starts[s]; i < sets->starts[s + 1]; i++)
            if (leads_class(model, sets->items[i]))
                items[at++] = model->class_of[sets->items[i]];
        starts[s + 1] = at;
    }
    model->edges = (struct assign_lists){starts, items};
    return 0;
}

int assign_merge_processors(struct assign_run *run, struct assign_model *model)
{
    model->class_of = assign_take(run, model->processor_count, sizeof *model->class_of);
    if (!model->class_of || classify(run, model) < 0 ||
        assign_transpose(run, (struct assign_lists){.items = model->class_of},
                         model->processor_count, model->class_count, &model->classes) < 0)
        return -1;
    model->edges = model->sets;
    return model->class_count < model->processor_count ? list_edges(run, model) : 0;
}
