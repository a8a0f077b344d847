/* Every metric is a gauge, since it sums the report's window. What is not known has no sample. */
#include "contrib/scoast/metrics/gauge.h"
#include "contrib/scoast/report/render.h"

#include <math.h>

static const struct metric {
    const char *name, *help;
} metrics[] = {
    {"jobs", "Jobs that ran."},
    {"managed_jobs", "Jobs with a coast record."},
    {"measured_jobs", "Jobs with a usable meter reading. The others are not measured."},
    {"late_jobs", "Jobs that ended after the deadline in their record."},
    {"measured_joules", "Measured energy, with each node's time counted once."},
    {"planned_joules", "Modelled energy at the planned frequency."},
    {"baseline_joules",
     "Modelled energy at top frequency, plus empty nodes to the same end unless jobs waited."},
    {"saving_joules", "Modelled baseline less plan, for work that was done at a confirmed clock."},
    {"would_save_joules", "Modelled baseline less plan, for jobs that were only observed."},
    {"cost", "Price of the measured energy."},
    {"saving_cost", "Price of the modelled saving."},
    {"would_save_cost", "Price of the modelled saving for jobs that were only observed."},
    {"co2_grams", "CO2 of the measured energy."},
    {"saving_co2_grams", "CO2 of the modelled saving."},
    {"would_save_co2_grams", "CO2 of the modelled saving for jobs that were only observed."},
    {"top_frequency_joules", "Modelled energy of the same work at top frequency."},
    {"job_saving_joules", "Modelled energy at top frequency less plan: the jobs' own saving."},
    {"wasted_joules", "Modelled energy of running longer for no more work; taken off the savings."},
    {"added_seconds", "Modelled run time that slowing added."},
    {"late_by_cap_jobs", "Jobs that a power cap made late."},
    {"counter_jobs", "Jobs whose nodes' counters gave a reading."},
    {"no_counter_jobs", "Jobs whose nodes have no counters."},
    {"slowed_jobs", "Jobs that had a lower clock."},
    {"not_applied_jobs", "Jobs whose clock a node did not take."},
    {"past_tolerance_jobs", "Jobs that were slowed by over 3 points more than their Tolerance."},
    {"energy_joules", "The jobs' energy: measured, and otherwise modelled."},
    {"energy_cost", "Price of the jobs' energy."},
    {"energy_co2_grams", "CO2 of the jobs' energy."},
    {"gpu_joules", "Energy that the GPUs' own counters measured."},
};

enum {
    METRIC_COUNT = sizeof metrics / sizeof *metrics
};

static double value_of(const struct sums *sums, int metric)
{
    const double values[METRIC_COUNT] = {
        (double)sums->jobs,
        (double)sums->managed,
        (double)sums->metered,
        (double)sums->late,
        sums->measured.joules,
        sums->planned,
        sums->baseline,
        sums->saving.joules,
        sums->potential.joules,
        sums->measured.cost,
        sums->saving.cost,
        sums->potential.cost,
        1000 * sums->measured.co2_kg,
        1000 * sums->saving.co2_kg,
        1000 * sums->potential.co2_kg,
        sums->top,
        sums->job_saving,
        sums->wasted,
        sums->added_seconds,
        (double)sums->late_by_cap,
        (double)sums->counted,
        (double)sums->uncounted,
        (double)sums->slowed,
        (double)sums->unapplied,
        (double)sums->past_tolerance,
        sums->energy.joules,
        sums->energy.cost,
        1000 * sums->energy.co2_kg,
        sums->gpu_joules,
    };
    return values[metric];
}

static struct gauge gauge_of(const struct metric *metric)
{
    return (struct gauge){.name = metric->name, .help = metric->help};
}

/* Prometheus keeps the label "job" for itself. A requeued job's runs are told apart by number. */
static void print_row(const struct report *report, const struct groups *groups, int row, int metric,
                      struct gauge *gauge, FILE *out)
{
    struct run run;
    const struct sums sums = groups_row(groups, &report->sources, row, &run);
    double value = value_of(&sums, metric);
    if (groups->by != BY_JOB) {
        const char *const labels[] = {report_groupings[groups->by], sums.key, NULL};
        gauge_print(gauge, labels, value, out);
        return;
    }
    char attempt[16];
    snprintf(attempt, sizeof attempt, "%d", run.attempt);
    const char *const labels[] = {"jobid", sums.key, "cluster", run.cluster, "run", attempt, NULL};
    gauge_print(gauge, labels, value, out);
}

static void print_groups(const struct report *report, const struct groups *groups, FILE *out)
{
    for (int metric = 0; metric < METRIC_COUNT; metric++) {
        struct gauge gauge = gauge_of(&metrics[metric]);
        for (int row = 0; row < groups->count; row++)
            print_row(report, groups, row, metric, &gauge, out);
    }
}

static void print_total(const struct summary *summary, FILE *out)
{
    if (!summary->of_cluster || isnan(summary->empty.joules))
        return;
    gauge_print_one("total_joules", "The whole cluster's energy, with its idle nodes.",
                    summary->all.joules, out);
    gauge_print_one("total_cost", "Price of the whole cluster's energy.", summary->all.cost, out);
    gauge_print_one("total_co2_grams", "CO2 of the whole cluster's energy.",
                    1000 * summary->all.co2_kg, out);
}

static const struct metric power_metrics[] = {
    {"power_cap_watts", "A PowerCap line of coast.conf; they are numbered from 1."},
    {"power_cap_in_force", "1 if the cap applies now."},
    {"power_cap_cannot_be_held",
     "1 if the cap is passed now all the same, or lies below idle power."},
    {"power_watts", "Modelled draw of the cap's nodes now; under cap none, of all modelled nodes."},
    {"power_peak_watts", "Modelled peak draw while the cap applied."},
    {"power_above_cap_seconds", "Modelled time above the cap."},
    {"power_metered_peak_watts", "Peak draw, with each job scaled to its measured energy."},
    {"power_metered_above_cap_seconds", "Time above the cap, with each job scaled likewise."},
};

enum {
    POWER_METRIC_COUNT = sizeof power_metrics / sizeof *power_metrics
};

static double power_value(const struct draw *draw, const struct capped *row, int metric)
{
    const double values[POWER_METRIC_COUNT] = {
        row->cap ? row->cap->watts : NAN,
        row->cap && draw->now >= 0 ? (double)row->in_force : NAN,
        row->cap ? (double)row->broken : NAN,
        draw->curves[row->curve].present_watts,
        row->peak_watts[DRAW_MODELLED],
        row->seconds_above[DRAW_MODELLED],
        row->peak_watts[DRAW_METERED],
        row->seconds_above[DRAW_METERED],
    };
    return report_rounded(values[metric], 10);
}

static void print_power(const struct draw *draw, FILE *out)
{
    for (int metric = 0; metric < POWER_METRIC_COUNT; metric++) {
        struct gauge gauge = gauge_of(&power_metrics[metric]);
        for (int i = 0; i < draw->row_count; i++) {
            const char *nodes = draw->curves[draw->rows[i].curve].nodes;
            char number[16];
            snprintf(number, sizeof number, "%d", i);
            const char *const labels[] = {"cap", i ? number : "none", "nodes",
                                          nodes ? nodes : "ALL", NULL};
            gauge_print(&gauge, labels, power_value(draw, &draw->rows[i], metric), out);
        }
    }
}

static void print_holdout(const struct metric *metric, const struct comparison *comparison,
                          FILE *out)
{
    static const char *const names[] = {"estimate", "low", "high"};
    const double values[] = {comparison->ratio, comparison->low, comparison->high};
    struct gauge gauge = gauge_of(metric);
    for (int i = 0; i < 3; i++)
        gauge_print(&gauge, (const char *const[]){"bound", names[i], NULL},
                    report_rounded(values[i], 1e6), out);
}

static void print_kept(const struct kept *kept, FILE *out)
{
    struct gauge gauge = {.name = "full_speed_node_seconds",
                          .help = "Node time at full speed, by what kept it there."};
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        if (kept->jobs[why])
            gauge_print(&gauge, (const char *const[]){"reason", coast_why_name(why), NULL},
                        kept->node_seconds[why], out);
}

void report_print_prometheus(const struct report *report, enum grouping by, FILE *out)
{
    static const struct metric holdout[] = {
        {"holdout_energy_ratio", "Measured energy over that of like held-out jobs; 95% interval."},
        {"holdout_run_time_ratio", "Run time over that of like held-out jobs; 95% interval."},
    };
    print_groups(report, &report->groups[by], out);
    print_total(&report->summary, out);
    print_power(&report->draw, out);
    print_holdout(&holdout[0], &report->holdout.energy, out);
    print_holdout(&holdout[1], &report->holdout.node_time, out);
    print_kept(&report->census.kept, out);
}
