/* Proves optimality as an exact cover by patterns.
 *
 * With good duals, a plan's energy is their bound plus each of its patterns' excess over the least
 * value of its class. A better plan than the best can hold only patterns whose excess is within
 * the gap. With a few jobs per processor those are few: list them all, and search among them. */
#include "solver/assign/patterns.h"

#include <math.h>
#include <stdlib.h>

enum {
    MOST_LISTED = 1 << 22, /* over all levels of the search */
    WIDENINGS = 6,
};

struct cover {
    struct assign_patterns *patterns;
    double reach;  /* only plans with less excess than this are sought */
    int *listed;   /* each level's patterns that still fit, by rising excess */
    int *chosen;   /* per level */
    int *tallies;  /* per row: patterns that could fill it */
    double *rates; /* per row: the least excess per part among them */
};

static int by_value(const void *left, const void *right)
{
    const struct assign_pattern *a = left, *b = right;
    if (a->value != b->value)
        return a->value < b->value ? -1 : 1;
    return a->first_part - b->first_part;
}

static void adjust_demands(struct assign_patterns *patterns, int index, int sign)
{
    const struct assign_pattern *pattern = &patterns->list[index];
    for (int k = pattern->first_part; k < pattern->first_part + pattern->part_count; k++)
        patterns->demands[patterns->parts[k].row] += sign * patterns->parts[k].count;
}

/* Whether the pattern fits the demands; with a row other than -1, whether it fills that row. */
static bool serves(const struct assign_patterns *patterns, int index, int row)
{
    const struct assign_pattern *pattern = &patterns->list[index];
    for (int k = pattern->first_part; k < pattern->first_part + pattern->part_count; k++) {
        const struct assign_part *part = &patterns->parts[k];
        if (row >= 0 ? part->row == row : part->count > patterns->demands[part->row])
            return row >= 0;
    }
    return row < 0;
}

static void offer_chosen(struct cover *cover)
{
    const struct assign_patterns *patterns = cover->patterns;
    const struct assign_model *model = patterns->task->model;
    int *used = cover->tallies;
    for (int row = 0; row < patterns->row_count; row++)
        used[row] = 0;
    for (int level = 0; level < model->processor_count; level++) {
        const struct assign_pattern *pattern = &patterns->list[cover->chosen[level]];
        const struct assign_part *parts = &patterns->parts[pattern->first_part];
        int class = parts->row - patterns->kind_count;
        int processor = model->classes.items[model->classes.starts[class] + used[parts->row]++];
        for (int k = 1; k < pattern->part_count; k++) {
            const int *jobs = patterns->kind_jobs.items + patterns->kind_jobs.starts[parts[k].row];
            for (int copy = 0; copy < parts[k].count; copy++)
                patterns->task->draft.where[model->sorted[jobs[used[parts[k].row]++]].slot] =
                    processor;
        }
    }
    assign_offer(patterns->task);
    cover->reach = fmin(cover->reach, assign_cutoff(patterns->task) - patterns->floor);
}

/* The open row with the fewest patterns; or -1 if the rows cannot all be filled within allowed. */
static int choose_row(struct cover *cover, const int *list, int count, double allowed)
{
    const struct assign_patterns *patterns = cover->patterns;
    for (int row = 0; row < patterns->row_count; row++)
        cover->tallies[row] = 0;
    for (int i = 0; i < count; i++) {
        const struct assign_pattern *pattern = &patterns->list[list[i]];
        double rate = pattern->value / pattern->size;
        for (int k = pattern->first_part; k < pattern->first_part + pattern->part_count; k++) {
            int row = patterns->parts[k].row;
            if (cover->tallies[row]++ == 0 || rate < cover->rates[row])
                cover->rates[row] = rate;
        }
    }
    int best = -1;
    for (int row = 0; row < patterns->row_count; row++) {
        if (patterns->demands[row] == 0)
            continue;
        allowed -= patterns->demands[row] * cover->rates[row];
        if (cover->tallies[row] == 0 || allowed <= 0)
            return -1;
        best = best < 0 || cover->tallies[row] < cover->tallies[best] ? row : best;
    }
    return best;
}

static bool all_filled(const struct assign_patterns *patterns)
{
    for (int row = 0; row < patterns->row_count; row++)
        if (patterns->demands[row])
            return false;
    return true;
}

/* Chooses a pattern for each processor from level on. Returns false if it had to give up. */
static bool extend(struct cover *cover, int level, int *list, int count, double excess)
{
    struct assign_patterns *patterns = cover->patterns;
    if (level == patterns->task->model->processor_count) {
        if (all_filled(patterns))
            offer_chosen(cover);
        return true;
    }
    int row = choose_row(cover, list, count, cover->reach - excess), *next = list + count;
    if (next + count > cover->listed + MOST_LISTED)
        return false;
    for (int i = 0; row >= 0 && i < count; i++) {
        double raised = excess + patterns->list[list[i]].value;
        if (raised >= cover->reach || !serves(patterns, list[i], row))
            continue;
        cover->chosen[level] = list[i];
        adjust_demands(patterns, list[i], -1);
        /* Plans with an earlier pattern for this row have been searched. */
        int kept = 0, k = 0;
        for (; k < count && raised + patterns->list[list[k]].value < cover->reach; k++)
            if (serves(patterns, list[k], -1) && (k >= i || !serves(patterns, list[k], row)))
                next[kept++] = list[k];
        bool complete = !assign_patterns_spent(patterns, k + kept + patterns->row_count / 2) &&
                        extend(cover, level + 1, next, kept, raised);
        adjust_demands(patterns, list[i], 1);
        if (!complete)
            return false;
    }
    return true;
}

/* Searches all plans within the cover's reach. Returns false if it had to give up. */
static bool search_within_reach(struct cover *cover)
{
    struct assign_patterns *patterns = cover->patterns;
    patterns->count = patterns->part_count = 0;
    for (int c = 0; c < patterns->task->model->class_count; c++) {
        int first = patterns->count;
        double limit = patterns->least_values[c] + cover->reach;
        if (!assign_patterns_list(patterns, c, &limit, false))
            return false;
        for (int i = first; i < patterns->count; i++)
            patterns->list[i].value -= patterns->least_values[c];
    }
    qsort(patterns->list, patterns->count, sizeof *patterns->list, by_value);
    for (int i = 0; i < patterns->count; i++)
        cover->listed[i] = i;
    return extend(cover, 0, cover->listed, patterns->count, 0);
}

/* The best plan may be far from the best possible, so the reach starts short. */
static int widen(struct assign_patterns *patterns)
{
    struct assign_task *task = patterns->task;
    struct cover cover = {.patterns = patterns};
    cover.listed = assign_take(task->run, MOST_LISTED, sizeof *cover.listed);
    cover.chosen = assign_take(task->run, task->model->processor_count, sizeof *cover.chosen);
    cover.tallies = assign_take(task->run, patterns->row_count, sizeof *cover.tallies);
    cover.rates = assign_take(task->run, patterns->row_count, sizeof *cover.rates);
    if (task->run->failed)
        return -1;
    double reach =
        fabs(fmin(task->best.energy, patterns->ceiling) - patterns->floor) / (1 << WIDENINGS);
    while (!assign_settled(task)) {
        double whole = fmin(assign_cutoff(task), patterns->ceiling) - patterns->floor;
        reach = cover.reach = reach > 0 ? fmin(reach, whole) : whole;
        if (!search_within_reach(&cover))
            break;
        bool last = reach == whole || cover.reach < reach;
        assign_raise_bound(task, last ? assign_cutoff(task) : patterns->floor + reach);
        reach *= 2;
    }
    return 0;
}

int assign_cover(struct assign_task *task, int64_t steps)
{
    if (!assign_patterns_suit(task->model))
        return 0;
    struct assign_block *mark = task->run->newest;
    struct assign_patterns patterns;
    int status = assign_patterns_start(task, steps, &patterns);
    if (status == 0)
        status = assign_patterns_price(&patterns);
    if (status > 0)
        status = widen(&patterns);
    assign_release(task->run, mark);
    return status;
}
