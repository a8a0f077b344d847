/* What a job's coast record adds to a trace. */
#include "contrib/scoast/input/trace_format.h"

#include <math.h>
#include <string.h>

/* A record with no tally holds one clock, from the job's start until it was lifted. */
static double lost_at_one_clock(const struct coast_record *record,
                                const struct scoast_trace_job *job)
{
    if (record->state != COAST_RECORD_STARTED || record->clock == COAST_CLOCK_FAILED ||
        record->clock == COAST_CLOCK_OVERRIDDEN || !record->khz)
        return 0;
    double gain = coast_record_gain(record);
    if (record->planned_seconds <= 0 && record->top_khz > record->khz) {
        double b = job->measured ? job->sensitivity : 1;
        gain = 1 - b + b * record->top_khz / record->khz;
    }
    double slow = (double)job->run;
    if (record->lifted_at && job->start >= 0)
        slow = fmin(slow, coast_record_slow_seconds(record, job->start));
    return slow * (1 - 1 / gain);
}

static double lost_seconds(const struct coast_record *record, const struct scoast_trace_job *job)
{
    if (job->run <= 0 || record->state == COAST_RECORD_OBSERVED)
        return 0;
    if (!record->tally.at)
        return lost_at_one_clock(record, job);
    struct coast_tally tally = record->tally;
    if (job->start >= 0)
        coast_tally_advance(&tally, &record->lease, job->start, job->start + job->run);
    return tally.lost_seconds;
}

static bool has_reason(const struct coast_record *record, const char *reason)
{
    return strcmp(record->reason, reason) == 0;
}

static void read_launch(const struct coast_record *record, struct scoast_launch *launch)
{
    launch->opted_out |= has_reason(record, "opted_out");
    launch->own_clock |= has_reason(record, "own_clock") || record->clock == COAST_CLOCK_OVERRIDDEN;
    if (launch->guessed || !launch->launcher) {
        launch->guessed = has_reason(record, "unmanaged");
        launch->launcher = launch->guessed ? SCOAST_LAUNCHER_INTERACTIVE : SCOAST_LAUNCHER_BATCH;
    }
    if (record->belief.basis == COAST_BASIS_USER) {
        launch->has_sensitivity = true;
        launch->sensitivity = record->belief.sensitivity;
    }
}

void trace_apply_record(struct scoast_trace_job *job, const struct coast_record *record,
                        enum scoast_trace_use use)
{
    job->recorded = true;
    read_launch(record, &job->launch);
    job->measured =
        record->belief.basis != COAST_BASIS_SITE && record->belief.basis != COAST_BASIS_USER;
    job->no_counters = record->belief.last == COAST_READING_NO_COUNTERS;
    job->sensitivity = job->measured ? record->belief.sensitivity : 0;
    if (record->eligible > 0 && (job->start < 0 || record->eligible <= job->start))
        job->eligible = record->eligible;
    if (use == SCOAST_TRACE_QUEUE && *job->running_on)
        return;
    double lost = lost_seconds(record, job);
    int64_t run = job->run - (lost > 0 ? llround(fmin(lost, (double)job->run)) : 0);
    int64_t submitted = (int64_t)record->submitted_limit_minutes * 60;
    bool ours = !record->limit_minutes || job->limit <= (int64_t)record->limit_minutes * 60;
    if (submitted > 0 && submitted < (int64_t)INT32_MAX * 60 && ours) {
        /* The stretched limit was for the worst case, and stock Slurm would have given no more. */
        if (job->limit > submitted && run > submitted)
            run = submitted;
        job->limit = submitted;
        job->no_limit = false;
    }
    job->lost = job->run - run;
    job->run = run;
}
