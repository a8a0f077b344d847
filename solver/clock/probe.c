/* The probes are a search. The first compares full speed with three quarters of it. While the job
 * would do best below all that has been measured, the next goes 15% lower. Otherwise the chosen
 * clock is compared with full speed again, or with a lower one that is less sure and may yet prove
 * tolerable; and ever more seldom while the readings agree. Between those of its GPUs, a job that
 * holds any has its CPUs probed as host.h says. */
#include "solver/clock/probe.h"

#include "solver/clock/tuning.h"

#include <math.h>

static int phase_millis(enum coast_knob leading, int64_t interval)
{
    double millis = 1000 * (double)interval;
    return leading == COAST_KNOB_GPU
               ? (int)fmin(fmax(millis / TUNING.gpu_probe_phases, TUNING.least_gpu_phase),
                           TUNING.most_gpu_phase)
               : (int)fmax(millis / TUNING.probe_phases, TUNING.least_phase);
}

int64_t probe_seconds(enum coast_knob leading, int64_t interval)
{
    return (4 * phase_millis(leading, interval) + 999) / 1000;
}

bool probe_is_running(const struct coast_run *run, const struct coast_clock_view *view)
{
    int64_t since = view->snapshot->now - run->lease.probe_at;
    return since < view->interval && since < probe_seconds(run->belief.knob, view->interval);
}

static double least_contrast(const struct choice *choice)
{
    return TUNING.least_contrast[choice->ladder.knob];
}

/* Of the allowed rungs from first on that lie clearly below the job's own, the one whose cycles are
 * nearest to these; or -1. */
static int lower_rung(const struct choice *choice, const struct rung *rungs, int first,
                      double cycles)
{
    int best = -1;
    for (int i = first; i < choice_open(choice); i++)
        if (rungs[i].cycles <= rungs[choice->rung].cycles * least_contrast(choice) &&
            (best < 0 || fabs(rungs[i].cycles - cycles) < fabs(rungs[best].cycles - cycles)))
            best = i;
    return best;
}

/* The rung to compare with, or -1. Looking up costs the job no time, but a cap may have no room for
 * it. */
static int other_rung(const struct choice *choice, const struct rung *rungs,
                      const struct coast_curve *curve, bool under_cap)
{
    double own = rungs[choice->rung].cycles, halfway = sqrt(TUNING.probe_clock);
    int lower = -1;
    if (choice->unexplored && curve->count)
        lower = lower_rung(choice, rungs, choice->unexplored,
                           rungs[choice->unexplored - 1].cycles * TUNING.deeper_probe);
    else if (choice->doubted && rungs[choice->doubted].error > rungs[choice->rung].error &&
             rungs[choice->doubted].cycles <= own * least_contrast(choice))
        lower = choice->doubted;
    else if (under_cap || (!curve->count && own > halfway))
        lower = lower_rung(choice, rungs, 1, (under_cap ? own : 1) * TUNING.probe_clock);
    else if (own > least_contrast(choice))
        lower = lower_rung(choice, rungs, 1, halfway);
    return lower < 0 && !under_cap && own <= least_contrast(choice) ? 0 : lower;
}

/* Whether the last probe brought a point or the job's top clock, and more are needed. */
static bool is_searching(const struct choice *choice, const struct coast_run *run)
{
    const struct coast_belief *belief = &run->belief;
    if (belief->probe_at < run->lease.probe_at)
        return false;
    if (belief->last == COAST_READING_NO_EFFECT)
        return !belief->curve.count && belief->steady == 0;
    return belief->last == COAST_READING_MEASURED && belief->curve.count &&
           (choice->unexplored || coast_curve_readings(&belief->curve) < TUNING.search_readings);
}

/* The gap doubles while readings agree, and grows with the job's age while none comes. */
static double probe_gap(const struct choice *choice, const struct coast_run *run,
                        const struct coast_clock_view *view)
{
    double interval = (double)view->interval;
    if (!run->lease.probe_at || is_searching(choice, run))
        return TUNING.first_probe * interval;
    int doublings =
        run->belief.steady - (run->belief.curve.count ? (int)TUNING.search_readings - 1 : 0);
    double gap = interval * (2 << (doublings < 0 ? 0 : doublings < 8 ? doublings : 8));
    if (run->belief.probe_at < run->lease.probe_at)
        gap = fmax(gap, (double)(run->lease.probe_at - run->start) / 2);
    return fmin(gap, TUNING.longest_gap * interval) - interval / 2;
}

/* A user's own sensitivity is checked only where there is a Tolerance to keep. */
static bool wants_reading(const struct choice *choice, const struct coast_run *run)
{
    return !run->bar.set && choice_open(choice) > 1 &&
           (run->belief.basis != COAST_BASIS_USER || run->tolerated > 0) &&
           run->belief.last != COAST_READING_NO_COUNTERS;
}

static double since_probe(const struct coast_run *run, int64_t last, int64_t now)
{
    return (double)(now - (last > run->start ? last : run->start));
}

/* A probe of one knob at the clock that it has on another rung, and the credit that this needs. */
static struct coast_probe probe_at(const struct choice *choice, const struct rung *own,
                                   enum coast_knob knob, const struct rung *other,
                                   const struct coast_clock_view *view, double *cost)
{
    struct coast_probe probe = {.at = view->snapshot->now + (int64_t)TUNING.probe_lead,
                                .khz = other->clocks.khz[knob],
                                .phase_millis = phase_millis(choice->ladder.knob, view->interval),
                                .knob = knob,
                                .by_gpu = choice->ladder.knob == COAST_KNOB_GPU};
    *cost = fmax(1 / own->worst - 1 / other->worst, 0) * 2 * probe.phase_millis / 1000;
    return probe;
}

static struct coast_probe plan_leading(const struct choice *choice, const struct rung *rungs,
                                       const struct coast_run *run,
                                       const struct coast_clock_view *view, bool under_cap,
                                       double *cost)
{
    int64_t last = run->lease.probe_at;
    double since = since_probe(run, last, view->snapshot->now);
    bool due = wants_reading(choice, run) && since >= probe_gap(choice, run, view);
    int other = due ? other_rung(choice, rungs, &run->belief.curve, under_cap) : -1;
    if (other < 0)
        return (struct coast_probe){0};
    struct coast_probe probe =
        probe_at(choice, &rungs[choice->rung], choice->ladder.knob, &rungs[other], view, cost);
    /* A short ClockInterval is a wish for early readings, where the search needs them. */
    double rest = *cost / TUNING.probe_budget;
    if (since < (last && !choice->unexplored
                     ? rest
                     : fmin(rest, TUNING.first_probe * (double)view->interval)))
        return (struct coast_probe){0};
    return probe;
}

/* A job's CPUs are tried once its GPUs have been measured. If that has led to nothing, they are
 * tried again ever more seldom. */
static struct coast_probe plan_host(const struct choice *choice, const struct rung *rungs,
                                    const struct coast_run *run,
                                    const struct coast_clock_view *view, double *cost)
{
    const struct host *host = &choice->host;
    const struct rung *own = &rungs[choice->rung];
    int64_t now = view->snapshot->now, last = run->lease.host_probe_at;
    double interval = (double)view->interval;
    if (run->bar.set || run->belief.last != COAST_READING_MEASURED || !host->worth_probing ||
        host->probed.clocks.khz[COAST_KNOB_CPU] == own->clocks.khz[COAST_KNOB_CPU] ||
        since_probe(run, run->lease.probe_at, now) < TUNING.first_probe * interval)
        return (struct coast_probe){0};
    struct coast_probe probe = probe_at(choice, own, COAST_KNOB_CPU, &host->probed, view, cost);
    double gap = fmax(TUNING.least_lease * interval, *cost / TUNING.probe_budget);
    if (last && !host->searching)
        gap =
            fmax(gap, host->step ? TUNING.longest_gap * interval : 2 * (double)(last - run->start));
    return since_probe(run, last, now) >= gap ? probe : (struct coast_probe){0};
}

struct coast_probe probe_plan(const struct choice *choice, const struct rung *rungs,
                              const struct coast_run *run, const struct coast_clock_view *view,
                              bool under_cap, double *cost)
{
    struct coast_probe probe = plan_leading(choice, rungs, run, view, under_cap, cost);
    return probe.at || under_cap ? probe : plan_host(choice, rungs, run, view, cost);
}

int probe_rung_under_cap(const struct choice *choice, const struct rung *rungs,
                         const struct coast_run *run, const struct coast_clock_view *view)
{
    struct choice raised = *choice;
    double least = rungs[choice_open(choice) - 1].cycles / sqrt(TUNING.probe_clock), cost = 0;
    for (raised.rung = choice->floor; raised.rung > 0 && rungs[raised.rung].cycles < least;)
        raised.rung--;
    return probe_plan(&raised, rungs, run, view, true, &cost).at ? raised.rung : choice->floor;
}
