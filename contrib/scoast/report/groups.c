#include "contrib/scoast/report/groups.h"

#include "contrib/scoast/report/meter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct sums empty_sums(const char *key)
{
    return (struct sums){.key = key,
                         .measured = NAN,
                         .managed_measured = NAN,
                         .planned = NAN,
                         .baseline = NAN,
                         .wasted = NAN,
                         .added_seconds = NAN,
                         .added_cpu_seconds = NAN,
                         .added_billing_seconds = NAN,
                         .refunded_cpu_seconds = NAN,
                         .full_seconds = NAN,
                         .top = NAN,
                         .job_saving = NAN,
                         .saving = NAN,
                         .saving_baseline = NAN,
                         .potential = NAN,
                         .potential_baseline = NAN};
}

static void add_known(double *sum, double value)
{
    if (!isnan(value))
        *sum = isnan(*sum) ? value : *sum + value;
}

static void add_time(struct sums *sums, const struct run *run, double part)
{
    double cpus = run->cpus >= 0 ? (double)run->cpus : NAN;
    add_known(&sums->added_seconds, part * run->added_seconds);
    add_known(&sums->full_seconds, part * run->full_seconds);
    add_known(&sums->added_cpu_seconds, part * run->added_seconds * cpus);
    add_known(&sums->added_billing_seconds, part * run->added_seconds * run->billing);
    add_known(&sums->refunded_cpu_seconds, part * run->refunded_seconds * cpus);
}

/* What an observed job would have cost or gained is no part of what happened. */
static void add_own(struct sums *sums, const struct run *run, double part)
{
    add_known(&sums->top, part * run->top);
    if (run->outcome != OUTCOME_OBSERVED) {
        add_known(&sums->job_saving, part * run->job_saving);
        add_known(&sums->wasted, part * run->wasted);
        add_time(sums, run, part);
    }
    sums->top_lacking |= !isnan(run->planned) && isnan(run->top);
    if (sums->top_lacking)
        sums->top = sums->job_saving = NAN;
}

/* Adds this part of a run's modelled energy, and these measured joules. */
static void add_part(struct sums *sums, const struct run *run, double part, double joules)
{
    if (sums->run != run) {
        sums->run = run;
        sums->jobs++;
        sums->managed += run->managed;
        sums->metered += run_is_measured(run);
        sums->promised += run->has_promise;
        sums->late += run->late;
        sums->late_by_cap += run->late && run->record.late_by_cap;
        sums->counted += run->record.belief.basis == COAST_BASIS_MEASURED ||
                         run->record.belief.last == COAST_READING_IDLE;
        sums->uncounted += run->record.belief.last == COAST_READING_NO_COUNTERS;
    }
    part *= run->weight;
    if (run_is_measured(run))
        add_known(&sums->measured, run->weight * joules);
    if (run_is_measured(run) && run->managed)
        add_known(&sums->managed_measured, run->weight * joules);
    add_known(&sums->planned, part * run->planned);
    add_known(&sums->baseline, part * run->baseline);
    add_own(sums, run, part);
    add_known(&sums->saving, part * run->saving);
    add_known(&sums->potential, part * run->potential);
    add_known(run->outcome == OUTCOME_OBSERVED ? &sums->potential_baseline : &sums->saving_baseline,
              part * run->baseline);
}

struct summing {
    struct groups *groups;
    const struct joblog *joblog;
    const struct site *site;
    struct coast_names keys; /* numbered as rows; unused for BY_JOB */
};

static const char *key_of(const struct summing *summing, const struct run *run, int node)
{
    switch (summing->groups->by) {
    case BY_USER:
        return run->user;
    case BY_ACCOUNT:
        return run->account;
    case BY_PARTITION:
        return run->partition;
    case BY_NODE_TYPE:
        return site_node_type(summing->site, node);
    case BY_NODE:
        return node >= 0 ? summing->joblog->nodes[node].name : "";
    default:
        return run->id;
    }
}

/* Returns NULL if memory ran out. */
static struct sums *find_row(struct summing *summing, const struct run *run, int node)
{
    struct groups *groups = summing->groups;
    const char *key = key_of(summing, run, node);
    int row = groups->by == BY_JOB ? groups->count : coast_names_add(&summing->keys, key);
    if (row < 0 || !coast_grow(&groups->rows, (size_t)groups->count, sizeof *groups->rows))
        return NULL;
    if (row == groups->count)
        groups->rows[groups->count++] = empty_sums(key);
    return &groups->rows[row];
}

static bool add_run(struct summing *summing, const struct run *run)
{
    const struct place *places = &summing->joblog->places[run->first_place];
    enum grouping by = summing->groups->by;
    bool by_place = (by == BY_NODE_TYPE || by == BY_NODE) && run->nodes > 0;
    double joules = meter_joules(summing->joblog, run);
    add_part(&summing->groups->total, run, 1, joules);
    int parts = by_place ? run->nodes : 1;
    for (int k = 0; k < parts; k++) {
        struct sums *row = find_row(summing, run, by_place ? places[k].node : -1);
        if (!row)
            return false;
        add_part(row, run, 1.0 / parts, by_place ? places[k].joules : joules);
    }
    return true;
}

static int by_key(const void *left, const void *right)
{
    const struct sums *a = left, *b = right;
    int order = strverscmp(a->key, b->key);
    return order ? order : (a->run > b->run) - (a->run < b->run);
}

int groups_sum(struct groups *groups, enum grouping by, const struct joblog *joblog,
               const struct site *site, struct coast_error *error)
{
    *groups = (struct groups){.by = by, .total = empty_sums("TOTAL")};
    struct summing summing = {.groups = groups, .joblog = joblog, .site = site};
    bool ok = true;
    for (int i = 0; ok && i < joblog->run_count; i++)
        ok = joblog->runs[i].weight <= 0 || add_run(&summing, &joblog->runs[i]);
    coast_names_clear(&summing.keys);
    if (!ok) {
        groups_clear(groups);
        return coast_fail(error, "out of memory");
    }
    if (groups->count)
        qsort(groups->rows, (size_t)groups->count, sizeof *groups->rows, by_key);
    return 0;
}

void groups_clear(struct groups *groups)
{
    free(groups->rows);
    *groups = (struct groups){0};
}
