#include "contrib/scoast/report/outcome.h"

#include <math.h>

#define PRINTED_KHZ_ERROR 6000.0 /* sacct rounds to 10 MHz */
#define AVERAGE_KHZ_MARGIN 1.15
#define LATE_ROUND_SECONDS 120 /* a round may still see a job that is completing */

static void shrink_tally(struct coast_tally *tally, double part)
{
    tally->joules *= part;
    tally->top_joules *= part;
    tally->slow_seconds *= part;
    tally->lost_seconds *= part;
    tally->queued_seconds *= part;
    tally->missed_seconds *= part;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        tally->kept[why] = (uint32_t)lround(tally->kept[why] * part);
}

/* Takes up to so many seconds off the time at full speed, from its longest cause. */
static void drop_full_seconds(struct coast_tally *tally, double seconds)
{
    uint32_t *longest = tally->kept;
    for (int why = 0; why < COAST_WHY_COUNT; why++)
        longest = tally->kept[why] > *longest ? &tally->kept[why] : longest;
    *longest -= (uint32_t)fmax(fmin(round(seconds), *longest), 0);
}

/* Before release 0.4, a tally went on through a suspension, with no energy and no missed cycles:
 * under a bar, or else as whatever held before. */
static void drop_old_suspension(struct coast_tally *tally, double paused)
{
    if (tally->top_joules > 0 || !(paused > 0))
        return;
    const struct coast_draw *draw = &tally->draw;
    uint32_t barred = (uint32_t)fmin(tally->kept[COAST_WHY_SITE_LIMITS], paused);
    tally->kept[COAST_WHY_SITE_LIMITS] -= barred;
    paused -= barred;
    double working = draw->cycles < 1            ? tally->missed_seconds / (1 - draw->cycles)
                     : tally->missed_seconds > 0 ? INFINITY
                                                 : 0;
    double slow = fmax(fmin(tally->slow_seconds - working, paused), 0);
    tally->slow_seconds -= slow;
    double full_joules = tally->joules - tally->slow_seconds * draw->watts;
    double full = coast_tally_seconds(tally) - tally->slow_seconds;
    if (draw->top_watts > 0)
        drop_full_seconds(tally, fmin(full - full_joules / draw->top_watts, paused - slow));
}

/* Returns false if the tally is that of another run of the job. One that spans more than this run,
 * which was resized, is cut to its length. */
static bool finish_tally(struct run *run)
{
    struct coast_record *record = &run->record;
    struct coast_tally *tally = &record->tally;
    int64_t start = run->start >= 0 ? run->start : tally->at - llround(coast_tally_seconds(tally));
    int64_t end = run_is_timed(run) ? run->end : run->elapsed >= 0 ? start + run->elapsed : -1;
    if (tally->at < start || (run_is_timed(run) && tally->at > end + LATE_ROUND_SECONDS))
        return false;
    drop_old_suspension(tally, run_paused_seconds(run));
    double so_far = coast_tally_seconds(tally);
    double excess = so_far + (double)(end - tally->at) - run_seconds(run);
    double paused_since = fmax(fmin(excess, run_paused_seconds(run)), 0);
    coast_tally_advance(tally, &record->lease, tally->at - llround(so_far - paused_since), end);
    double part = run->elapsed >= 0 ? (double)run->elapsed / coast_tally_seconds(tally) : 1;
    if (part < 1)
        shrink_tally(tally, part);
    if (part < 1 && so_far > run_wall_seconds(run) + LATE_ROUND_SECONDS) {
        record->gpu_joules *= part;
        record->gpu_seconds *= part;
    }
    return true;
}

/* What accounting's own columns say about the planned clock. */
struct evidence {
    bool matched;   /* some row asked for it */
    bool other;     /* some row asked for another */
    bool unasked;   /* an srun step asked for none */
    bool ran_above; /* some row's average clock was well above it */
};

static bool is_printed_as(uint32_t printed, uint32_t khz)
{
    return fabs((double)printed - khz) <= PRINTED_KHZ_ERROR;
}

static bool was_planned(const struct coast_record *record, uint32_t printed)
{
    for (int i = 0; i < record->tally.step_count; i++)
        if (is_printed_as(printed, record->tally.steps[i].khz))
            return true;
    return !record->tally.at && is_printed_as(printed, record->khz);
}

static void weigh(struct evidence *evidence, const struct scoast_clock_columns *clock,
                  const struct coast_record *record)
{
    bool matches = was_planned(record, clock->request_khz);
    evidence->matched |= clock->request_khz && matches;
    evidence->other |= clock->unplanned || (clock->request_khz && !matches);
    evidence->ran_above |= clock->average_khz > AVERAGE_KHZ_MARGIN * record->khz;
}

static struct evidence gather(const struct run *run)
{
    struct evidence evidence = {0};
    weigh(&evidence, &run->clock, &run->record);
    for (size_t i = 0; i < run->step_count; i++) {
        const struct step *step = &run->steps[i];
        weigh(&evidence, &step->clock, &run->record);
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
    if (record->tally.at && !(record->tally.slow_seconds > 0))
        return OUTCOME_FULL_SPEED;
    if (record->clock == COAST_CLOCK_APPLIED)
        return record->one_clock.until ? OUTCOME_HURRIED : OUTCOME_APPLIED;
    if (record->clock == COAST_CLOCK_REQUESTED || record->khz < record->top_khz || record->tally.at)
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
    if (run->nodes == 0 || (run->record.state != COAST_RECORD_STARTED && !run->record.tally.at))
        return OUTCOME_STOCK;
    return judge_clock(&run->record, evidence);
}

/* An observed job was promised nothing. One that never started missed whatever it was promised. */
static void judge_lateness(struct run *run)
{
    run->has_promise = run->managed && run->outcome != OUTCOME_OBSERVED &&
                       run->record.deadline > 0 && (run->end >= 0 || run->nodes == 0);
    run->late = run->has_promise && (run->nodes == 0 || run->end > run->record.deadline);
}

const char *outcome_name(enum outcome outcome)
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

bool outcome_as_planned(enum outcome outcome)
{
    return outcome == OUTCOME_APPLIED || outcome == OUTCOME_HURRIED || outcome == OUTCOME_ASSUMED ||
           outcome == OUTCOME_FULL_SPEED;
}

double outcome_slow_seconds(const struct run *run)
{
    const struct coast_record *record = &run->record;
    if (record->tally.at)
        return record->tally.slow_seconds;
    return run->outcome == OUTCOME_STOCK
               ? 0
               : coast_record_slowed_for(record, run->start, run_seconds(run));
}

static struct stretches at_full_speed(const struct run *run)
{
    return (struct stretches){1, {{.until = run_wall_seconds(run) - run_paused_seconds(run)}}};
}

static void change_clocks(struct stretches *stretches, double after, struct coast_knobs clocks)
{
    struct stretch *last = &stretches->at[stretches->count - 1];
    if (after <= last->from) {
        last->clocks = clocks;
    } else if (after < last->until) {
        stretches->at[stretches->count++] = (struct stretch){after, last->until, clocks};
        last->until = after;
    }
}

struct stretches outcome_planned_clocks(const struct run *run)
{
    const struct coast_tally *tally = &run->record.tally;
    struct stretches stretches = at_full_speed(run);
    for (const struct coast_step_change *step = tally->steps;
         step < tally->steps + tally->step_count; step++)
        change_clocks(&stretches, step->after, coast_clocks(step->khz, step->gpu_khz));
    if (!tally->at && outcome_slow_seconds(run) > 0)
        change_clocks(&stretches, 0, coast_cpu_clock(run->record.khz));
    if (run->outcome == OUTCOME_HURRIED)
        change_clocks(&stretches, outcome_slow_seconds(run), coast_cpu_clock(0));
    return stretches;
}

void outcome_judge(struct run *run)
{
    if (run->record.tally.at && !finish_tally(run))
        run->record = (struct coast_record){.state = COAST_RECORD_STOCK};
    struct evidence evidence = gather(run);
    run->outcome = judge_outcome(run, &evidence);
    run->own_clock |= run->record.clock == COAST_CLOCK_OVERRIDDEN || evidence.other ||
                      (run->outcome == OUTCOME_OBSERVED && evidence.matched);
    judge_lateness(run);
    run->clocks =
        outcome_as_planned(run->outcome) ? outcome_planned_clocks(run) : at_full_speed(run);
}

/* Of a run without a tally, which has only one word for it, or none. */
static enum coast_why why_at_full_speed(const struct run *run)
{
    if (run->opted_out)
        return COAST_WHY_OPTED_OUT;
    return run->own_clock ? COAST_WHY_OWN_CLOCK : coast_record_why(&run->record);
}

void outcome_add_kept(struct kept *kept, const struct run *run)
{
    struct coast_tally tally = run->record.tally;
    if (!tally.at) {
        tally.slow_seconds = outcome_slow_seconds(run);
        tally.kept[why_at_full_speed(run)] =
            (uint32_t)fmin(run_seconds(run) - tally.slow_seconds, UINT32_MAX);
    }
    bool observed = run->outcome == OUTCOME_OBSERVED;
    if (observed ? run->own_clock : !outcome_as_planned(run->outcome)) {
        enum coast_why why = run->own_clock ? COAST_WHY_OWN_CLOCK : COAST_WHY_NODE_FAILED;
        tally.kept[why] = (uint32_t)fmin(tally.kept[why] + round(tally.slow_seconds), UINT32_MAX);
        tally.slow_seconds = 0;
    }
    kept_add_tally(kept, &tally, run->weight * run->share * run->nodes);
}
