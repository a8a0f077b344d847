/* The sentences under a report: what each figure is, and which jobs it is unsure of. */
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/explain.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/render.h"

#include <math.h>
#include <stdarg.h>

#define MODEL_TOLERANCE 0.2

enum {
    MOST_TOLD = 20 /* jobs that get sentences of their own under a table */
};

struct speaker {
    void (*say)(void *context, const char *sentence);
    void *context;
};

struct tally {
    long outcomes[OUTCOME_COUNT];
    long works[WORK_COUNT]; /* of jobs that were slowed, or ran longer */
    long above_model, queued, worst_case, top_unknown, bounded;
    double slowed_seconds, added_seconds; /* of jobs with a saving, on each of their nodes */
    double unmanaged;                     /* measured joules of jobs without one */
    long shared, partial, job_row, impossible, unplaced, unscaled, running;
    double measured, planned; /* of jobs whose meter can test the model */
};

__attribute__((format(printf, 3, 4))) static void say_if(const struct speaker *speaker, bool needed,
                                                         const char *format, ...)
{
    if (!needed)
        return;
    char sentence[256];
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

static void count_run(struct tally *tally, const struct joblog *joblog, const struct run *run)
{
    bool measured = run_is_measured(run);
    tally->outcomes[run->outcome]++;
    tally->shared += measured && run->shared;
    tally->partial += run->meter == METER_PARTIAL;
    tally->job_row += run->meter == METER_JOB_ROW;
    tally->impossible += run->had_impossible;
    tally->unplaced += measured && (!run_is_timed(run) || run->list.count == 0);
    tally->unscaled += !isnan(run->planned) && !run->scaled;
    tally->running += run->running;
    bool claims = outcome_as_planned(run->outcome) || run->outcome == OUTCOME_OBSERVED;
    tally->works[run->work] += (claims && outcome_slow_seconds(run) > 0) || run->wasted > 0;
    tally->above_model += run->above_model;
    tally->queued += run->queued;
    tally->worst_case += run->worst_case;
    tally->top_unknown += !isnan(run->planned) && isnan(run->top);
    tally->bounded += run->queued && isnan(run->top);
    if (!isnan(run->planned) && run->outcome != OUTCOME_OBSERVED) {
        tally->slowed_seconds += run->weight * run->share * run->nodes * run_seconds(run);
        tally->added_seconds += run->weight * run->share * run->nodes * run->added_seconds;
    } else if (measured) {
        tally->unmanaged += run->weight * meter_joules(joblog, run);
    }
    bool as_planned = run->outcome == OUTCOME_APPLIED || run->outcome == OUTCOME_FULL_SPEED;
    if (run->meter == METER_STEPS && run->scaled && as_planned && !run->running &&
        !run->above_model) {
        tally->measured += meter_joules(joblog, run);
        tally->planned += run->planned;
    }
}

static void explain_figures(const struct speaker *speaker, const struct report *report,
                            const struct sums *total)
{
    say_if(speaker, total->metered,
           "MEASURED is from the nodes' %smeters while jobs ran; empty nodes are left out.",
           report->emulated ? "emulated " : "");
    say_if(speaker, total->jobs && !total->metered,
           "Energy was not measured: accounting has no usable ConsumedEnergy for these jobs.");
    say_if(speaker, total->jobs && !total->managed,
           "No job has a coast record in its AdminComment, so there is no plan and no saving.");
    say_if(speaker, !isnan(total->planned),
           "PLANNED, at coast's clocks, and all savings are modelled.");
    say_if(speaker, !isnan(total->top), "AT_TOP is the same work at top frequency.%s",
           isnan(total->job_saving)
               ? ""
               : " JOB_SAVING, AT_TOP less PLANNED, is the change in the jobs' own energy.");
    say_if(speaker, !isnan(total->planned),
           "BASELINE is the cluster's view: the same work at top frequency, and then empty nodes "
           "to the same end, unless jobs were waiting.");
    say_if(speaker, !isnan(total->saving_baseline),
           "SAVING is BASELINE less PLANNED, for work that was done at a confirmed clock.");
    say_if(speaker, total->wasted > 0,
           "WASTED is the energy of running longer for no more work. Such a job's AT_TOP and "
           "BASELINE are only PLANNED less WASTED.");
    say_if(speaker, !isnan(total->potential),
           "WOULD_SAVE is modelled: what coast would have saved on jobs that it only observed. "
           "They ran as stock, and saved nothing.");
    say_if(speaker, !isnan(report->price),
           "Cost is at %g per kWh, of measured and of saved energy.", report->price);
    say_if(speaker, !isnan(report->co2), "CO2 is at %g g per kWh, of measured and of saved energy.",
           report->co2);
}

static void explain_whole(const struct speaker *speaker, const struct report *report,
                          const struct tally *tally, const struct sums *total)
{
    say_if(speaker, tally->unmanaged > 0 && total->saving_baseline > 0 && total->saving != 0,
           "With the other jobs' measured energy, SAVING is %.1f%% of the whole.",
           100 * total->saving / (total->saving_baseline + tally->unmanaged));
    double before = tally->slowed_seconds - tally->added_seconds;
    say_if(speaker, tally->added_seconds > 0 && before > 0,
           "Managed jobs held their nodes %.1f%% longer than at top frequency (modelled).",
           100 * tally->added_seconds / before);
    double peak = report->draw.row_count == 1 ? report->draw.rows->peak_watts[DRAW_MODELLED] : 0;
    say_if(speaker, total->refunded_cpu_seconds > 0,
           "Budgets of time got back %.2f CPU hours, which sacct and sreport still show.",
           total->refunded_cpu_seconds / 3600);
    say_if(speaker, peak > 0, "Peak power was %s (modelled, empty nodes included).",
           units_watts(peak).text);
    say_if(speaker, total->counted || total->uncounted,
           "Counters worked for %ld of these jobs, and %ld ran on nodes that have none.",
           total->counted, total->uncounted);
    say_count(speaker, total->late_by_cap, "late because of a power cap.");
}

static void explain_work(const struct speaker *speaker, const struct tally *tally)
{
    static const char *const reasons[WORK_COUNT] = {
        [WORK_RUNNING] = "the saving so far, which a failure or timeout would take away.",
        [WORK_LIGHT] = "a smaller saving, for less power or CPU time than a busy job's.",
        [WORK_IDLE] = "no saving, since the CPUs were idle.",
        [WORK_TO_LIMIT] = "ran to the time limit: no saving, and the added time is a cost.",
        [WORK_UNFINISHED] = "did not finish: no saving, and the added time is a cost.",
    };
    for (int work = 0; work < WORK_COUNT; work++)
        if (reasons[work])
            say_count(speaker, tally->works[work], reasons[work]);
    say_count(speaker, tally->above_model,
              "slowed, yet metered at the power of full speed, so it used more energy, and PLANNED "
              "is the meters'; see scoast calibrate and scoast doctor --probe.");
    say_count(speaker, tally->queued, "others were waiting, so the nodes would not have idled.");
    say_count(speaker, tally->worst_case,
              "sensitivity was never measured, so the saving is that of a CPU-bound job.");
    say_count(speaker, tally->top_unknown,
              "AT_TOP is unknown without the nodes' models; give --conf.");
    say_count(speaker, tally->bounded,
              "for want of those models, the saving is the least that it can be.");
}

static void explain_meters(const struct speaker *speaker, const struct tally *tally,
                           const struct sums *total)
{
    say_count(speaker, total->metered ? total->jobs - total->metered : 0,
              "not measured, so missing from the measured sums.");
    say_count(speaker, tally->impossible, "an impossible reading was left out.");
    say_count(speaker, tally->shared, "shared a node, whose energy is divided by CPUs and time.");
    say_count(speaker, tally->partial,
              "steps cover part of the nodes or time, so MEASURED is low.");
    say_count(speaker, tally->job_row,
              "measured by the job's own row, which may be wrong; steps would be better.");
    say_count(speaker, tally->unplaced,
              "no NodeList or no times, so a shared node may be counted more than once.");
    say_count(speaker, tally->running, "still running; measured energy comes as steps end.");
}

static void explain_plans(const struct speaker *speaker, const struct tally *tally)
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
            say_count(speaker, tally->outcomes[outcome], reasons[outcome]);
    say_count(speaker, tally->unscaled,
              "modelled figures are as recorded, not scaled to run time.");
    double ratio = tally->planned > 0 ? tally->measured / tally->planned : 1;
    say_if(speaker, fabs(ratio - 1) > MODEL_TOLERANCE,
           "Jobs that ran as planned drew %.0f%% of the planned energy. Unless they had "
           "part-empty nodes or sat idle, see scoast calibrate.",
           100 * ratio);
}

void report_notes(const struct report *report, const struct sums *total,
                  void (*say)(void *context, const char *sentence), void *context)
{
    const struct speaker speaker = {say, context};
    const struct joblog *joblog = &report->joblog;
    struct tally tally = {0};
    for (int i = 0; i < joblog->run_count; i++)
        if (joblog->runs[i].weight > 0)
            count_run(&tally, joblog, &joblog->runs[i]);
    explain_figures(&speaker, report, total);
    explain_whole(&speaker, report, &tally, total);
    explain_meters(&speaker, &tally, total);
    explain_work(&speaker, &tally);
    explain_plans(&speaker, &tally);
    say_if(&speaker, report->private_jobs && total->metered,
           "PrivateData may hide other users' jobs. Your share of a node then includes theirs.");
}

static void add_table_note(void *table, const char *sentence)
{
    table_note(table, "%s", sentence);
}

void report_add_notes(const struct report *report, const struct sums *total, struct table *table)
{
    const struct joblog *joblog = &report->joblog;
    int told = 0;
    for (const struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++) {
        if (!report->selection.jobs || !(run->weight > 0) || !run->managed || told++ >= MOST_TOLD)
            continue;
        table_note(table, "Job %s: %s.", run->id, explain_cost(run).text);
        table_note(table, "Job %s: %s.", run->id, explain_clock(run).text);
    }
    report_notes(report, total, add_table_note, table);
}
