#include "solver/clock/evidence.h"

#include "solver/clock/tuning.h"

#include <math.h>

static const double ROUNDING = 1e-6;

/* The chance grows with the job's age, as ever fewer of the jobs that end in time get that far. */
double evidence_at_limit(const struct coast_run *run, int64_t now)
{
    double chance = run->belief.at_limit;
    if (run->limit >= COAST_NEVER || !(chance > 0))
        return 0;
    double used = ((double)(now - run->start) - run->lost) / (double)run->limit;
    double left = fmax(1 - fmax(used, 0), 0);
    return chance / (chance + (1 - chance) * left);
}

double evidence_most_credit(const struct coast_run *run, const struct coast_snapshot *snapshot)
{
    bool counts = run->belief.at_limit >= TUNING.likely_at_limit ||
                  (double)(snapshot->now - run->start) >= TUNING.credit_age[run->belief.knob];
    if (!(run->tolerated > 0) || run->limit >= COAST_NEVER || !counts)
        return INFINITY;
    double step = fmax((double)snapshot->limit_step, 1);
    return floor((run->tolerated - 1) * (double)run->limit / step + ROUNDING) * step;
}

/* A sensitivity with no curve is from run times, or from a node of release 0.2. Either saw the job
 * at about a probe's clock. */
static bool is_measured(const struct coast_run *run, const struct rung *rung)
{
    const struct coast_belief *belief = &run->belief;
    uint32_t khz = rung->clocks.khz[belief->knob];
    if (!khz && belief->knob == COAST_KNOB_GPU)
        return true; /* host.h answers for its CPUs */
    if (run->tolerated > 0 && rung->worst <= run->tolerated + ROUNDING)
        return true;
    if (belief->curve.count)
        return khz >= coast_curve_lowest(&belief->curve);
    if (!(run->tolerated > 0) || belief->basis == COAST_BASIS_USER)
        return true;
    return (belief->basis == COAST_BASIS_MEASURED || belief->basis == COAST_BASIS_RUNTIMES) &&
           rung->cycles >= TUNING.probe_clock * TUNING.deeper_probe;
}

int evidence_measured(const struct coast_run *run, const struct rung *rungs, int count)
{
    int measured = 1;
    while (measured < count && is_measured(run, &rungs[measured]))
        measured++;
    return measured;
}

/* The slowdown that the job must be able to afford. Run times tell a sensitivity only roughly. */
static double feared(const struct coast_run *run, const struct rung *rung)
{
    bool rough = run->belief.basis == COAST_BASIS_RUNTIMES && !run->belief.curve.count;
    double margin = rough ? TUNING.runtimes_margin * (1 / rung->cycles - 1) : 0;
    return fmin(rung->slowdown + margin, rung->worst);
}

/* The slowdown beyond its Tolerance that a job can afford while energy is dear, out of the time
 * that it has in hand. That is spread over more than a lease, so none can overdraw it. A job that
 * may run to its limit has nothing in hand, as it takes all the credit that it is given. */
static double savings(const struct coast_run *run, double work, const struct coast_clock_view *view)
{
    double saved = (run->tolerated - 1) * work - run->lost;
    if (!(view->dearness > 0) || saved < 0 || run->belief.at_limit > TUNING.hardly_at_limit)
        return -INFINITY;
    double intervals = fmax(TUNING.savings_spread, view->cap_count ? TUNING.capped_lease : 0);
    return saved / (intervals * (double)view->interval);
}

/* A job may end at any moment, so it never counts on making up time later. What it has lost beyond
 * its Tolerance, it makes up at once. What it has in hand lets it keep its present clock when a
 * reading moves the curve a little, and so the clock settles. With more in hand it may also take a
 * lower clock for a while. */
int evidence_tolerable(const struct coast_run *run, const struct rung *rungs, int count,
                       const struct coast_clock_view *view)
{
    if (!(run->tolerated > 0))
        return count;
    int64_t now = view->snapshot->now;
    double work = fmax((double)(now - run->start) - run->lost, 0);
    double in_hand = ((run->tolerated - 1) * work - run->lost) /
                     fmax(work, TUNING.renewed_lease * (double)view->interval);
    double to_keep = fmin(in_hand, TUNING.most_in_hand[run->belief.knob]);
    double to_take = fmin(to_keep, to_keep * TUNING.spent_in_hand[run->belief.knob]);
    struct coast_knobs present = coast_lease_clocks(&run->lease, now);
    for (int i = count - 1; i > 0; i--) {
        double spare = coast_clocks_equal(rungs[i].clocks, present) ? to_keep : to_take;
        if (feared(run, &rungs[i]) <=
            run->tolerated + fmax(spare, savings(run, work, view)) + ROUNDING)
            return i + 1;
    }
    return 1;
}

bool evidence_leaves_room(const struct coast_run *run, const struct rung *rung)
{
    return run->tolerated > 0 && rung->slowdown - TUNING.hope * rung->error < run->tolerated;
}
