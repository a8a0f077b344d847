#include "contrib/scoast/report/saving.h"

#include <math.h>

#define PRINTED_KHZ_ERROR 6000.0 /* sacct rounds to 10 MHz */
#define AVERAGE_KHZ_MARGIN 1.15

/* What accounting's own columns say about the planned clock. */
struct evidence {
    bool matched;   /* some row asked for it */
    bool other;     /* some row asked for another */
    bool unasked;   /* an srun step asked for none */
    bool ran_above; /* some row's average clock was well above it */
};

static void weigh(struct evidence *evidence, const struct clock_columns *clock, uint32_t khz)
{
    bool matches = fabs((double)clock->request_khz - khz) <= PRINTED_KHZ_ERROR;
    evidence->matched |= clock->request_khz && matches;
    evidence->other |= clock->unplanned || (clock->request_khz && !matches);
    evidence->ran_above |= clock->average_khz > AVERAGE_KHZ_MARGIN * khz;
}

static struct evidence gather(const struct ledger *ledger, const struct run *run)
{
    struct evidence evidence = {0};
    weigh(&evidence, &run->clock, run->record.khz);
    for (size_t i = 0; i < run->step_count; i++) {
        const struct step *step = &ledger->steps[run->first_step + i];
        weigh(&evidence, &step->clock, run->record.khz);
        evidence.unasked |= !step->whole && step->clock.present && !step->clock.request_khz;
    }
    return evidence;
}

/* sacct shows requests that never reached a node, so its columns can refute but never confirm. */
static enum outcome judge_clock(const struct coast_record *record, const struct evidence *evidence)
{
    if (record->clock == COAST_CLOCK_OVERRIDDEN || evidence->other)
        return OUTCOME_OVERRIDDEN;
    if (record->clock == COAST_CLOCK_FAILED)
        return OUTCOME_NOT_APPLIED;
    if (record->clock == COAST_CLOCK_APPLIED)
        return record->lifted_at ? OUTCOME_HURRIED : OUTCOME_APPLIED;
    if (record->clock == COAST_CLOCK_REQUESTED || record->khz < record->top_khz)
        return OUTCOME_UNCONFIRMED;
    if (record->top_khz || !record->khz)
        return OUTCOME_FULL_SPEED;
    bool refuted = evidence->ran_above || (evidence->unasked && !evidence->matched);
    return refuted ? OUTCOME_NOT_APPLIED : OUTCOME_ASSUMED;
}

static enum outcome judge_outcome(const struct run *run, const struct evidence *evidence)
{
    if (!run->managed)
        return OUTCOME_UNMANAGED;
    if (run->record.state == COAST_RECORD_OBSERVED)
        return OUTCOME_OBSERVED;
    if (run->record.state != COAST_RECORD_STARTED || run->nodes == 0)
        return OUTCOME_STOCK;
    return judge_clock(&run->record, evidence);
}

static bool ran_as_planned(enum outcome outcome)
{
    return outcome == OUTCOME_APPLIED || outcome == OUTCOME_HURRIED || outcome == OUTCOME_ASSUMED ||
           outcome == OUTCOME_FULL_SPEED;
}

/* The record's joules are for the run time that the planner expected, often the whole time limit.
 * Power holds whatever the length, so they scale with the real one. An observed job ran at full
 * speed, so its length is set against the expected one at full speed. */
static void scale_to_run_time(struct run *run)
{
    const struct coast_record *record = &run->record;
    double assumed = record->planned_seconds;
    if (run->outcome == OUTCOME_OBSERVED && record->expected_seconds > 0)
        assumed = record->expected_seconds;
    run->scaled = assumed >= 0.1 && run->elapsed >= 0;
    double scale = run->scaled ? (double)run->elapsed / assumed : 1;
    run->planned = scale * record->planned_joules;
    run->baseline = scale * record->baseline_joules;
    if (run->outcome == OUTCOME_STOCK)
        run->planned = run->baseline;
}

/* The work that was done after the cap was lifted cost what it does in the baseline. With no start
 * to measure from, that is taken to be all of it. */
static void split_at_lift(struct run *run)
{
    const struct coast_record *record = &run->record;
    double slow = 0;
    if (run->scaled && run->start >= 0)
        slow = fmin(coast_record_slow_seconds(record, run->start), (double)run->elapsed);
    double rest = run->baseline;
    if (run->scaled)
        rest = ((double)run->elapsed - slow) * coast_record_gain(record) * record->baseline_joules /
               record->planned_seconds;
    double part = slow > 0 ? slow / (double)run->elapsed : 0;
    run->planned = part * run->planned + rest;
    run->baseline = part * run->baseline + rest;
}

static void judge_energy(struct run *run, const struct evidence *evidence)
{
    run->planned = run->baseline = run->saving = run->potential = NAN;
    if (run->outcome == OUTCOME_UNMANAGED)
        return;
    const struct coast_record *record = &run->record;
    bool modelled = record->state != COAST_RECORD_WAITING && run->nodes > 0 &&
                    record->planned_joules > 0 && record->baseline_joules > 0;
    if (modelled)
        scale_to_run_time(run);
    if (modelled && run->outcome == OUTCOME_HURRIED)
        split_at_lift(run);
    double gain = modelled ? run->baseline - run->planned : 0;
    bool own_clock =
        record->clock == COAST_CLOCK_OVERRIDDEN || evidence->other || evidence->matched;
    if (run->outcome == OUTCOME_OBSERVED)
        run->potential = own_clock ? 0 : gain;
    else
        run->saving = ran_as_planned(run->outcome) ? gain : 0;
}

/* An observed job was promised nothing. One that never started missed whatever it was promised. */
static void judge_lateness(struct run *run)
{
    run->has_promise = run->managed && run->outcome != OUTCOME_OBSERVED &&
                       run->record.deadline > 0 && (run->end >= 0 || run->nodes == 0);
    run->late = run->has_promise && (run->nodes == 0 || run->end > run->record.deadline);
}

void saving_judge(struct ledger *ledger)
{
    for (int i = 0; i < ledger->run_count; i++) {
        struct run *run = &ledger->runs[i];
        struct evidence evidence = gather(ledger, run);
        run->outcome = judge_outcome(run, &evidence);
        judge_energy(run, &evidence);
        judge_lateness(run);
    }
}

const char *saving_outcome_name(enum outcome outcome)
{
    static const char *const names[OUTCOME_COUNT] = {
        [OUTCOME_STOCK] = "stock",
        [OUTCOME_OBSERVED] = "observed",
        [OUTCOME_FULL_SPEED] = "full speed",
        [OUTCOME_APPLIED] = "applied",
        [OUTCOME_HURRIED] = "hurried",
        [OUTCOME_ASSUMED] = "assumed",
        [OUTCOME_UNCONFIRMED] = "unconfirmed",
        [OUTCOME_NOT_APPLIED] = "not applied",
        [OUTCOME_OVERRIDDEN] = "overridden",
    };
    return names[outcome];
}

uint32_t saving_real_khz(const struct run *run)
{
    return ran_as_planned(run->outcome) ? run->record.khz : 0;
}
