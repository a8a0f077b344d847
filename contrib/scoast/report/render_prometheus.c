/* Every metric is a gauge, since it sums the report's window. What is not known has no sample. */
#include "contrib/scoast/output/escape.h"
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
    {"baseline_joules", "Modelled energy at top frequency, plus idle power to the same end."},
    {"saving_joules", "Modelled baseline less plan, where the planned frequency was applied."},
    {"would_save_joules", "Modelled baseline less plan, for jobs that were only observed."},
    {"cost", "Price of the measured energy."},
    {"saving_cost", "Price of the modelled saving."},
    {"would_save_cost", "Price of the modelled saving for jobs that were only observed."},
    {"co2_grams", "CO2 of the measured energy."},
    {"saving_co2_grams", "CO2 of the modelled saving."},
    {"would_save_co2_grams", "CO2 of the modelled saving for jobs that were only observed."},
};

enum {
    METRIC_COUNT = sizeof metrics / sizeof *metrics
};

static double value_of(const struct report *report, const struct sums *sums, int metric)
{
    const double values[METRIC_COUNT] = {
        (double)sums->jobs,
        (double)sums->managed,
        (double)sums->metered,
        (double)sums->late,
        sums->measured,
        sums->planned,
        sums->baseline,
        sums->saving,
        sums->potential,
        report_cost(report, sums->measured),
        report_cost(report, sums->saving),
        report_cost(report, sums->potential),
        1000 * report_co2_kg(report, sums->measured),
        1000 * report_co2_kg(report, sums->saving),
        1000 * report_co2_kg(report, sums->potential),
    };
    return values[metric];
}

/* Prometheus keeps the label "job" for itself. A requeued job's runs are told apart by number. */
static void print_labels(const struct groups *groups, const struct sums *sums, FILE *out)
{
    fprintf(out, "{%s=\"", groups->by == BY_JOB ? "jobid" : report_groupings[groups->by]);
    escape_write(out, ESCAPE_PROMETHEUS, sums->key);
    if (groups->by == BY_JOB) {
        fputs("\",cluster=\"", out);
        escape_write(out, ESCAPE_PROMETHEUS, sums->run->cluster);
        fprintf(out, "\",run=\"%d", sums->run->attempt);
    }
    fputs("\"}", out);
}

void report_print_prometheus(const struct report *report, const struct groups *groups, FILE *out)
{
    for (int metric = 0; metric < METRIC_COUNT; metric++) {
        const char *name = metrics[metric].name;
        if (isnan(value_of(report, &groups->total, metric)))
            continue;
        fprintf(out, "# HELP coast_%s %s\n# TYPE coast_%s gauge\n", name, metrics[metric].help,
                name);
        for (int row = 0; row < groups->count; row++) {
            double value = value_of(report, &groups->rows[row], metric);
            if (!isfinite(value))
                continue;
            fprintf(out, "coast_%s", name);
            print_labels(groups, &groups->rows[row], out);
            fprintf(out, " %.12g\n", value);
        }
    }
}
