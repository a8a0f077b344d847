#include "contrib/scoast/report/estimate.h"

#include "contrib/scoast/report/outcome.h"

#include <math.h>

#define RECORD_ERROR 0.01 /* a record's figures are rounded */

static bool is_guess(enum coast_basis basis)
{
    return basis == COAST_BASIS_SITE || basis == COAST_BASIS_USER;
}

/* The tally went by what was believed at the time. Where a sensitivity is all that is known, the
 * last belief may be the worse one. */
static double lost_seconds(const struct coast_record *record)
{
    const struct coast_tally *tally = &record->tally;
    if (record->belief.curve.count > 0 && !is_guess(record->belief.basis))
        return fmin(tally->lost_seconds, tally->slow_seconds);
    double missed = fmin(tally->missed_seconds, tally->slow_seconds);
    double sensitivity = is_guess(record->belief.basis) ? 1 : fmin(record->belief.sensitivity, 1);
    double given = tally->slow_seconds - missed;
    double stretched = given + sensitivity * missed;
    double lost = stretched > 0 ? tally->slow_seconds * sensitivity * missed / stretched : 0;
    return fmin(fmax(lost, tally->lost_seconds), tally->slow_seconds);
}

static bool from_tally(struct estimate *estimate, const struct run *run)
{
    const struct coast_tally *tally = &run->record.tally;
    double seconds = coast_tally_seconds(tally), lost = lost_seconds(&run->record);
    double work = seconds - tally->lost_seconds;
    /* An observed job did a second's work in each second. */
    double scale =
        run->outcome == OUTCOME_OBSERVED && lost < seconds ? seconds / (seconds - lost) : 1;
    *estimate = (struct estimate){
        .seconds = scale * seconds,
        .lost_seconds = scale * lost,
        .joules = scale * tally->joules,
        .top_joules =
            scale * coast_tally_top_joules(tally) * (work > 0 ? (seconds - lost) / work : 1),
        .rest_joules = scale * tally->draw.rest_watts * lost,
        .queued = tally->lost_seconds > 0 ? fmin(tally->queued_seconds / tally->lost_seconds, 1)
                                          : tally->queued,
        .top_known = true,
        .scaled = true,
        .worst_case = tally->slow_seconds > 0 && is_guess(run->record.belief.basis),
    };
    return tally->draw.top_watts > 0 || tally->joules > 0;
}

/* A record without a tally holds only the sum of top_joules and rest_joules. The nodes' models tell
 * them apart, unless they have changed since. Failing that, an empty node draws no more than a
 * slowed one. */
static void add_baseline(struct estimate *estimate, double baseline, double slow_watts,
                         double modelled_top_joules)
{
    double most = fmin(slow_watts * estimate->lost_seconds, baseline);
    double rest = baseline - modelled_top_joules;
    double error = RECORD_ERROR * baseline;
    estimate->top_known = estimate->scaled && rest >= -error && rest <= most + error;
    estimate->rest_joules = estimate->top_known ? fmin(fmax(rest, 0), most) : most;
    estimate->top_joules += baseline - estimate->rest_joules;
}

/* The forecast is for the run time that the planner expected, often the whole time limit. Power
 * holds whatever the length, so it scales with the real one. An observed job ran at full speed, and
 * would have taken longer. What a hurried job did after that cost what it does in the baseline. */
static bool from_forecast(struct estimate *estimate, const struct site *site, const struct run *run)
{
    const struct coast_record *record = &run->record;
    if (record->state == COAST_RECORD_WAITING || !(record->planned_joules > 0) ||
        !(record->baseline_joules > 0))
        return false;
    bool scaled = record->planned_seconds >= 0.1 && run->elapsed >= 0;
    double gain = coast_record_gain(record);
    double stretch = run->outcome == OUTCOME_OBSERVED && scaled ? gain : 1;
    double seconds = stretch * run_seconds(run), slow = stretch * outcome_slow_seconds(run);
    double scale = scaled ? seconds / record->planned_seconds : 1;
    double part = seconds > 0 ? slow / seconds : 1;
    bool at_top = run->outcome == OUTCOME_STOCK || !record->khz || record->khz == record->top_khz;
    if (at_top || (run->outcome == OUTCOME_HURRIED && !scaled))
        part = slow = 0;
    double fast = scale * (1 - part) * record->baseline_joules * (scaled && !at_top ? gain : 1);
    double slow_joules = scale * part * record->planned_joules;
    *estimate = (struct estimate){
        .seconds = seconds,
        .lost_seconds = slow * (1 - 1 / gain),
        .joules = slow_joules + fast,
        .top_joules = fast,
        .queued = record->one_clock.queued,
        .top_known = true,
        .scaled = scaled,
    };
    if (part == 0)
        return true;
    double slow_watts = slow > 0 ? slow_joules / slow : 0;
    double rise = site_host_watts(site, run, 0) / site_host_watts(site, run, record->khz);
    add_baseline(estimate, scale * part * record->baseline_joules, slow_watts,
                 slow_watts * rise * slow / gain);
    return true;
}

bool estimate_run(struct estimate *estimate, const struct site *site, const struct run *run)
{
    if (run->outcome == OUTCOME_UNMANAGED || run->nodes == 0)
        return false;
    return run->record.tally.at ? from_tally(estimate, run) : from_forecast(estimate, site, run);
}
