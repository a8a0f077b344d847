#include "contrib/scoast/report/sums.h"

#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"

#include <math.h>

struct sums sums_empty(const char *key)
{
    const struct valued none = {NAN, NAN, NAN};
    struct sums sums = {.key = key, .last_run = -1};
    sums.energy = sums.measured = sums.saving = sums.potential = none;
    sums.modelled = sums.managed_measured = sums.gpu_joules = sums.gpu_seconds = NAN;
    sums.planned = sums.baseline = sums.wasted = sums.top = sums.job_saving = NAN;
    sums.added_seconds = sums.added_cpu_seconds = sums.added_billing_seconds = NAN;
    sums.refunded_cpu_seconds = sums.full_seconds = NAN;
    sums.node_seconds = sums.added_node_seconds = sums.potential_node_seconds = NAN;
    return sums;
}

static double rate(const struct coast_tariff *tariff, struct period span)
{
    if (!tariff->given)
        return NAN;
    return span.start < 0 ? tariff->mean
                          : coast_tariff_mean(tariff, (double)span.start, (double)span.end);
}

struct portion sums_portion(const struct run *run, double part, struct period span,
                            const struct coast_tariff *tariffs)
{
    return (struct portion){.part = part,
                            .measured = part * run->measured,
                            .price = rate(&tariffs[COAST_TARIFF_PRICE], span),
                            .carbon = rate(&tariffs[COAST_TARIFF_CARBON], span),
                            .has_end = true};
}

static void add_known(double *sum, double value)
{
    if (!isnan(value))
        *sum = isnan(*sum) ? value : *sum + value;
}

void sums_add_valued(struct valued *sum, double joules, double price, double carbon)
{
    add_known(&sum->joules, joules);
    add_known(&sum->cost, joules / UNITS_JOULES_PER_KWH * price);
    add_known(&sum->co2_kg, joules / UNITS_JOULES_PER_KWH * carbon / 1000);
}

static void count(struct sums *sums, const struct run *run, bool has_end)
{
    bool lowered = run->outcome != OUTCOME_OBSERVED && outcome_slow_seconds(run) > 0;
    sums->last_run = run->index;
    sums->jobs++;
    sums->managed += run->managed;
    sums->metered += run_is_measured(run);
    sums->promised += has_end && run->has_promise;
    sums->late += has_end && run->late;
    sums->late_by_cap += has_end && run->late && run->record.late_by_cap;
    sums->counted += run->record.belief.basis == COAST_BASIS_MEASURED ||
                     run->record.belief.last == COAST_READING_IDLE;
    sums->uncounted += run->record.belief.last == COAST_READING_NO_COUNTERS;
    sums->slowed += lowered && outcome_as_planned(run->outcome);
    sums->unapplied += run->outcome == OUTCOME_NOT_APPLIED || run->outcome == OUTCOME_UNCONFIRMED;
    sums->past_tolerance += run->past_tolerance;
    sums->undone += run->work > WORK_DONE;
    sums->gpu_clocked += run->record.gpu_top_khz > 0;
    sums->unknown += run->nodes > 0 && isnan(run->energy);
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
    bool observed = run->outcome == OUTCOME_OBSERVED;
    double nodes = part * run->share * run->nodes;
    add_known(&sums->top, part * run->top);
    add_known(&sums->node_seconds, nodes * run_seconds(run));
    add_known(observed ? &sums->potential_node_seconds : &sums->added_node_seconds,
              nodes * run->added_seconds);
    if (!observed) {
        add_known(&sums->job_saving, part * run->job_saving);
        add_known(&sums->wasted, part * run->wasted);
        add_time(sums, run, part);
    }
    sums->top_lacking |= !isnan(run->planned) && isnan(run->top);
    if (sums->top_lacking)
        sums->top = sums->job_saving = NAN;
}

void sums_add(struct sums *sums, const struct run *run, const struct portion *portion)
{
    double part = portion->part, price = portion->price, carbon = portion->carbon;
    double gpu_joules = meter_gpu_joules(run);
    double unmetered = part * (run->energy - fmax(run->measured, 0));
    if (sums->last_run != run->index)
        count(sums, run, portion->has_end);
    sums_add_valued(&sums->energy, fmax(portion->measured, 0) + unmetered, price, carbon);
    sums_add_valued(&sums->measured, portion->measured, price, carbon);
    sums_add_valued(&sums->saving, part * run->saving, price, carbon);
    sums_add_valued(&sums->potential, part * run->potential, price, carbon);
    add_known(&sums->modelled, isnan(run->energy) ? NAN : part * run->modelled);
    add_known(&sums->managed_measured, run->managed ? portion->measured : NAN);
    add_known(&sums->gpu_joules, part * gpu_joules);
    add_known(&sums->gpu_seconds, isnan(gpu_joules) ? NAN : part * run->record.gpu_seconds);
    add_known(&sums->planned, part * run->planned);
    add_known(&sums->baseline, part * run->baseline);
    add_own(sums, run, part);
}

double sums_share(double saving, double used)
{
    return used + saving > 0 ? saving / (used + saving) : NAN;
}

double sums_longer(const struct sums *sums)
{
    double without = sums->node_seconds - sums->added_node_seconds;
    return without > 0 ? sums->added_node_seconds / without : NAN;
}
