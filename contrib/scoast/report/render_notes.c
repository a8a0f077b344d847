/* The sentences under a report: what each figure is, and which jobs it is unsure of. */
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/explain.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/saving.h"
#include "contrib/scoast/tariff/tariffs.h"

#include <math.h>
#include <stdarg.h>

#define MODEL_TOLERANCE 0.2

__attribute__((format(printf, 3, 4))) static void say_if(const struct speaker *speaker, bool needed,
                                                         const char *format, ...)
{
    if (!needed)
        return;
    char sentence[640];
    va_list args;
    va_start(args, format);
    vsnprintf(sentence, sizeof sentence, format, args);
    va_end(args);
    speaker->say(speaker->context, sentence);
}

static void say_count(const struct speaker *speaker, long count, const char *what)
{
    say_if(speaker, count > 0, "%ld job%s: %s", count, count == 1 ? "" : "s", what);
}

void report_tell_fields(const struct speaker *speaker, const struct format *format,
                        const struct fields *row)
{
    for (int i = 0; i < format->count; i++) {
        const struct field *field = &row->at[format->picks[i].field];
        if (field->meaning && isfinite(field->number))
            speaker->say(speaker->context, field->meaning);
    }
}

static void explain_energy(const struct speaker *speaker, const struct report *report)
{
    const struct sums *total = &report->total;
    double modelled = total->modelled / total->energy.joules;
    say_if(speaker, total->metered, "ENERGY is from the nodes' %smeters while jobs ran%s.",
           report->emulated ? "emulated " : "", modelled >= 0.005 ? ", as far as they go" : "");
    say_if(speaker, modelled >= 0.005, "%.0f%% of ENERGY is modelled.", 100 * modelled);
    say_if(speaker, total->jobs && !total->metered,
           "Nodes were not measured: accounting has no usable ConsumedEnergy for these jobs.");
    say_if(speaker, total->jobs && !total->managed,
           "No job has a coast record in its AdminComment, so there is no plan and no saving.");
    say_count(
        speaker, report->summary.straddling,
        "ran partly outside the period. The rows count all of such a job, unless -T is given.");
}

static void explain_tariff(const struct speaker *speaker, const struct report *report,
                           enum coast_tariff_kind kind)
{
    const struct coast_tariff *tariff = &report->sources.tariffs[kind];
    struct period period = report->summary.period;
    bool price = kind == COAST_TARIFF_PRICE;
    say_if(speaker, tariff->given && !tariff->count, "%s is at %g%s%s per kWh.",
           price ? "Cost" : "CO2, in kg,", tariff->mean, !price || *tariff->currency ? " " : "",
           price ? tariff->currency : "g");
    if (!tariff->count)
        return;
    say_if(speaker, true, "%s follows %.200s, with each job's energy spread evenly over its time.",
           price ? "Cost" : "CO2, in kg,", tariff->name ? tariff->name : "a series");
    struct scoast_tariff_note gaps = scoast_tariff_gaps_note(tariff, period.start, period.end);
    say_if(speaker, period.start >= 0 && *gaps.text, "%s", gaps.text);
    say_if(speaker, period.start < 0, "Jobs without times count at that series' mean.");
}

static void explain_whole(const struct speaker *speaker, const struct report *report)
{
    const struct sums *total = &report->total;
    double peak = report->draw.row_count == 1 ? report->draw.rows->peak_watts[DRAW_MODELLED] : 0;
    say_if(speaker, total->refunded_cpu_seconds > 0,
           "Budgets of time got back %.2f CPU hours, which sacct and sreport still show.",
           total->refunded_cpu_seconds / 3600);
    say_if(speaker, peak > 0 && report->summary.of_cluster,
           "Peak power was %s (modelled, empty nodes included).", units_watts(peak).text);
    say_count(speaker, total->uncounted, "ran on nodes that have no counters.");
    say_count(speaker, total->past_tolerance,
              "slowed by over 3 points more than the Tolerance that coast.conf has now.");
    say_count(speaker, total->late_by_cap, "late because of a power cap.");
}

static void explain_work(const struct speaker *speaker, const struct census *census)
{
    static const char *const reasons[WORK_COUNT] = {
        [WORK_RUNNING] = "the saving so far, which a failure or timeout would take away.",
        [WORK_LIGHT] = "a smaller saving, for less power or CPU time than a busy job's.",
        [WORK_IDLE] = "no saving, for idle CPUs or GPUs.",
        [WORK_TO_LIMIT] = "ran to the time limit: no saving, and the added time is a cost.",
        [WORK_UNFINISHED] = "did not finish: no saving, and the added time is a cost.",
    };
    for (int work = 0; work < WORK_COUNT; work++)
        if (reasons[work])
            say_count(speaker, census->works[work], reasons[work]);
    say_count(speaker, census->above_model,
              "slowed, yet metered at the power of full speed, so it used more energy; "
              "see scoast calibrate and scoast doctor --probe.");
    say_count(speaker, census->queued, "others were waiting, so the nodes would not have idled.");
    say_count(speaker, census->worst_case,
              "sensitivity was never measured, so the saving is that of a job bound by its clock.");
    say_count(speaker, census->top_unknown,
              "the energy at top frequency is unknown without the nodes' models; give --conf.");
    say_count(speaker, census->bounded,
              "for want of those models, the saving is the least that it can be.");
}

static void explain_meters(const struct speaker *speaker, const struct census *census,
                           const struct sums *total)
{
    say_count(speaker, total->unknown < total->jobs ? total->unknown : 0,
              "not measured and with no model, so missing from the energy.");
    say_count(speaker, total->metered ? total->jobs - total->metered - total->unknown : 0,
              "no reading of a node's meter, so the model stands in.");
    say_count(speaker, census->impossible, "an impossible reading was left out.");
    say_count(speaker, census->shared, "shared a node, whose energy is divided by CPUs and time.");
    say_count(speaker, census->partial,
              "steps cover part of the nodes or time, so the measured energy is low.");
    say_count(speaker, census->job_row,
              "measured by the job's own row, which may be wrong; steps would be better.");
    say_count(speaker, census->unplaced,
              "no NodeList or no times, so a shared node may be counted more than once.");
    say_count(speaker, census->suspended,
              "suspended beside other jobs, so the division of the node's energy is rough.");
    say_count(speaker, census->gpus_within,
              "the nodes' meters include the GPUs, so GPU energy is not added to them.");
    say_count(speaker, census->gpus_beside,
              "no node's meter includes the GPUs, so their own counters are added.");
    say_count(speaker, census->gpus_partial, "the GPUs were measured for part of the time only.");
    say_count(speaker, census->running, "still running; measured energy comes as steps end.");
}

static void explain_plans(const struct speaker *speaker, const struct census *census)
{
    static const char *const reasons[OUTCOME_COUNT] = {
        [OUTCOME_STOCK] = "no saving, since coast left the start to stock Slurm.",
        [OUTCOME_HURRIED] = "a saving only until coast went back to full speed for a waiting job.",
        [OUTCOME_OVERRIDDEN] = "no saving, since the frequency was overridden.",
        [OUTCOME_NOT_APPLIED] =
            "no saving, since the frequency was not applied; see scoast doctor.",
        [OUTCOME_UNCONFIRMED] = "no saving, since no node confirmed the clock; see scoast doctor.",
        [OUTCOME_ASSUMED] = "the record does not say whether the node took the frequency.",
    };
    for (int outcome = 0; outcome < OUTCOME_COUNT; outcome++)
        if (reasons[outcome])
            say_count(speaker, census->outcomes[outcome], reasons[outcome]);
    say_count(speaker, census->unscaled,
              "modelled figures are as recorded, not scaled to run time.");
    double ratio = census->planned > 0 ? census->measured / census->planned : 1;
    say_if(speaker, fabs(ratio - 1) > MODEL_TOLERANCE,
           "Jobs that ran as planned drew %.0f%% of the planned energy. Unless they had "
           "part-empty nodes or sat idle, see scoast calibrate.",
           100 * ratio);
}

void report_tell_doubts(const struct speaker *speaker, const struct report *report)
{
    explain_energy(speaker, report);
    explain_tariff(speaker, report, COAST_TARIFF_PRICE);
    explain_tariff(speaker, report, COAST_TARIFF_CARBON);
    explain_whole(speaker, report);
    explain_meters(speaker, &report->census, &report->total);
    explain_work(speaker, &report->census);
    explain_plans(speaker, &report->census);
    say_if(speaker, report->private_jobs && report->total.metered,
           "PrivateData may hide other users' jobs. Your share of a node then includes theirs.");
}

void report_tell_jobs(const struct speaker *speaker, const struct report *report)
{
    for (int i = 0; i < report->census.told_count; i++) {
        struct run run;
        saving_judge(&report->sources.joblog, &report->sources.site, report->census.told[i], &run);
        say_if(speaker, true, "Job %.64s: %s.", run.id, explain_cost(&run).text);
        say_if(speaker, true, "Job %.64s: %s.", run.id, explain_clock(&run).text);
    }
}

static void add_table_note(void *table, const char *sentence)
{
    table_note(table, "%s", sentence);
}

struct speaker report_notes_of(struct table *table)
{
    return (struct speaker){add_table_note, table};
}
