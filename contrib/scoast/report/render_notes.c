/* The sentences under a report: what each figure is, and which jobs it is unsure of. */
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/render.h"

#include <math.h>
#include <stdarg.h>

#define MODEL_TOLERANCE 0.2

struct speaker {
    void (*say)(void *context, const char *sentence);
    void *context;
};

struct tally {
    long outcomes[OUTCOME_COUNT];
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

static void count_run(struct tally *tally, const struct ledger *ledger, const struct run *run)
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
    bool as_planned = run->outcome == OUTCOME_APPLIED || run->outcome == OUTCOME_FULL_SPEED;
    if (run->meter == METER_STEPS && run->scaled && as_planned) {
        tally->measured += meter_joules(ledger, run);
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
           "PLANNED and BASELINE are modelled. The baseline is the same work at top frequency, "
           "plus idle power to the same end.");
    say_if(speaker, !isnan(total->saving_baseline),
           "SAVING is estimated: baseline less planned, for jobs that ran at the planned clock.");
    say_if(speaker, !isnan(total->potential),
           "WOULD_SAVE is modelled: what coast would have saved on jobs that it only observed. "
           "They ran as stock, and saved nothing.");
    say_if(speaker, !isnan(report->price),
           "Cost is at %g per kWh, of measured and of saved energy.", report->price);
    say_if(speaker, !isnan(report->co2), "CO2 is at %g g per kWh, of measured and of saved energy.",
           report->co2);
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
    say_count(speaker, tally->running,
              "still running; energy and record may come only at the end.");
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
    const struct ledger *ledger = &report->ledger;
    struct tally tally = {0};
    for (int i = 0; i < ledger->run_count; i++)
        if (ledger->runs[i].weight > 0)
            count_run(&tally, ledger, &ledger->runs[i]);
    explain_figures(&speaker, report, total);
    explain_meters(&speaker, &tally, total);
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
    report_notes(report, total, add_table_note, table);
}
