/* What a job's coast record adds to a trace. */
#include "contrib/scoast/input/trace_format.h"

#include "solver/record/cost.h"

#include <math.h>
#include <string.h>

/* When the job began, as far as its record's times need it. */
static int64_t start_of(const struct coast_record *record, const struct scoast_trace_job *job)
{
    if (job->start >= 0)
        return job->start;
    return record->tally.at ? record->tally.at - (int64_t)coast_tally_seconds(&record->tally) : -1;
}

static double lost_seconds(const struct coast_record *record, const struct scoast_trace_job *job)
{
    if (job->run <= 0 || record->state == COAST_RECORD_OBSERVED)
        return 0;
    int64_t start = start_of(record, job);
    return coast_record_cost(record, start, start + job->run).added_seconds;
}

/* What had the job at full speed for most of its run; COAST_WHY_EFFICIENT if no one thing did. */
static enum coast_why kept_by(const struct coast_record *record, const struct scoast_trace_job *job)
{
    if (!record->tally.at) {
        enum coast_why why = coast_record_why(record);
        bool named = strcmp(record->reason, coast_why_name(why)) == 0;
        return named ? why : COAST_WHY_EFFICIENT;
    }
    struct coast_tally tally = record->tally;
    int64_t start = start_of(record, job);
    coast_tally_advance(&tally, &record->lease, start, start + job->run);
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        if (2 * (int64_t)tally.kept[why] > job->run)
            return why;
    return COAST_WHY_EFFICIENT;
}

/* The holdout is left out of the bar, as it does not bind the baselines or a power cap. So is the
 * want of a GPU model, which the replay's coast.conf may have. */
static void read_bar(const struct coast_record *record, struct scoast_trace_job *job)
{
    enum coast_why why = kept_by(record, job);
    job->held_out = record->held_out || why == COAST_WHY_HOLDOUT;
    job->holdout_drawn = job->held_out || record->holdout_share > 0;
    job->at_max_time = why == COAST_WHY_MAX_TIME;
    if (coast_why_is_bar(why) && why != COAST_WHY_HOLDOUT && why != COAST_WHY_NO_GPU_MODEL)
        job->bar = coast_barred(why);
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
    job->knob = record->belief.knob;
    job->no_counters = record->belief.last == COAST_READING_NO_COUNTERS;
    job->sensitivity = job->measured ? record->belief.sensitivity : 0;
    if (record->eligible > 0 && (job->start < 0 || record->eligible <= job->start))
        job->eligible = record->eligible;
    if (use == SCOAST_TRACE_QUEUE && *job->running_on)
        return;
    if (job->run > 0)
        read_bar(record, job);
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
