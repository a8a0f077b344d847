#include "solver/clock/order.h"

#include "solver/clock/tuning.h"

#include <math.h>

static int phase_millis(int64_t interval)
{
    return (int)fmax(1000 * (double)interval / TUNING.probe_phases, TUNING.least_phase);
}

int64_t order_probe_seconds(int64_t interval)
{
    return (4 * phase_millis(interval) + 999) / 1000;
}

bool order_is_probing(const struct coast_run *run, const struct coast_clock_view *view)
{
    int64_t since = view->snapshot->now - run->lease.probe_at;
    return since < view->interval && since < order_probe_seconds(view->interval);
}

/* Of the rungs from first to before end, the one whose cycles are nearest to these; or -1. */
static int nearest(const struct rung *rungs, int first, int end, double cycles)
{
    int best = -1;
    for (int i = first; i < end; i++)
        if (best < 0 || fabs(rungs[i].cycles - cycles) < fabs(rungs[best].cycles - cycles))
            best = i;
    return best;
}

/* The rung to compare with, or -1. Looking up costs the job no time, but a cap may have no room for
 * it. Two clocks that are too close would tell nothing. */
static int other_rung(const struct choice *choice, const struct rung *rungs, bool under_cap)
{
    double own = rungs[choice->rung].cycles, apart = sqrt(sqrt(TUNING.probe_clock));
    if (!under_cap && own <= sqrt(TUNING.probe_clock))
        return nearest(rungs, 0, choice->rung, own / TUNING.probe_clock);
    int lower = nearest(rungs, choice->rung + 1, choice->allowed, own * TUNING.probe_clock);
    if (lower >= 0 && rungs[lower].cycles <= own * apart)
        return lower;
    return !under_cap && own <= apart ? 0 : -1;
}

/* The gap doubles while readings agree, and grows with the job's age while none comes. */
static double probe_gap(const struct coast_run *run, const struct coast_clock_view *view)
{
    double interval = (double)view->interval;
    if (!run->lease.probe_at)
        return TUNING.first_probe * interval;
    double gap = interval * (2 << (run->belief.steady < 8 ? run->belief.steady : 8));
    if (run->belief.probe_at < run->lease.probe_at)
        gap = fmax(gap, (double)(run->lease.probe_at - run->start) / 2);
    return fmin(gap, TUNING.longest_gap * interval) - interval / 2;
}

static bool wants_reading(const struct choice *choice, const struct coast_run *run)
{
    return !run->bar.set && choice->allowed > 1 && run->belief.basis != COAST_BASIS_USER &&
           run->belief.last != COAST_READING_NO_COUNTERS;
}

/* Returns the probe that is due, if any, and the credit that it needs. */
static struct coast_probe plan_probe(const struct choice *choice, const struct rung *rungs,
                                     const struct coast_run *run,
                                     const struct coast_clock_view *view, bool under_cap,
                                     double *cost)
{
    int64_t now = view->snapshot->now, last = run->lease.probe_at;
    double since = (double)(now - (last > run->start ? last : run->start));
    bool due = wants_reading(choice, run) && since >= probe_gap(run, view);
    int other = due ? other_rung(choice, rungs, under_cap) : -1;
    if (other < 0)
        return (struct coast_probe){0};
    struct coast_probe probe = {now + (int64_t)TUNING.probe_lead, rungs[other].khz,
                                phase_millis(view->interval)};
    double rate = 1 / rungs[choice->rung].worst - 1 / rungs[other].worst;
    *cost = fmax(rate, 0) * 2 * probe.phase_millis / 1000;
    /* A short ClockInterval is a wish for an early first reading. */
    double rest = *cost / TUNING.probe_budget;
    if (since < (last ? rest : fmin(rest, (double)view->interval)))
        return (struct coast_probe){0};
    return probe;
}

/* A probe may not use the room that the lease, or a cap, counts on. */
static bool room_for_probe(const struct choice *choice, const struct rung *rungs, double cost,
                           double allowed, const struct coast_clock_view *view)
{
    struct room room = choice->room;
    int64_t over = (int64_t)TUNING.probe_lead + order_probe_seconds(view->interval);
    if (lease_seconds(&room, &rungs[choice->rung], (double)over) < over)
        return false;
    lease_spend(&room, cost);
    if (view->cap_count && !lease_lasts(&room, &rungs[choice->floor], room.left, room.firm))
        return false;
    double least = TUNING.least_lease * (double)view->interval;
    return room.spent <= allowed && lease_longest(&room, &rungs[choice->rung], allowed) >= least;
}

int order_rung_for_probe(const struct choice *choice, const struct rung *rungs,
                         const struct coast_run *run, const struct coast_clock_view *view)
{
    struct choice raised = *choice;
    double least = rungs[choice->allowed - 1].cycles / sqrt(TUNING.probe_clock), cost = 0;
    for (raised.rung = choice->floor; raised.rung > 0 && rungs[raised.rung].cycles < least;)
        raised.rung--;
    return plan_probe(&raised, rungs, run, view, true, &cost).at ? raised.rung : choice->floor;
}

void order_write(struct coast_setting *setting, const struct choice *choice,
                 const struct rung *rungs, const struct coast_run *run,
                 const struct coast_clock_view *view, bool under_cap)
{
    if (choice->put_off) {
        setting->lease = run->lease;
        setting->limit = lease_limit(run, &run->lease, view->snapshot);
        return;
    }
    const struct rung *rung = &rungs[choice->rung];
    int64_t now = lease_begins(run, view->snapshot);
    double interval = (double)view->interval;
    double allowed = choice->why == COAST_WHY_POWER_CAP ? choice->room.firm : choice->room.fair;
    bool same = rung->khz == coast_lease_khz(&run->lease, now) &&
                (!rung->khz || run->lease.rate > lease_rate(&choice->room, rung) - 1e-5);

    double cost = 0;
    struct room room = choice->room;
    setting->probe = plan_probe(choice, rungs, run, view, under_cap, &cost);
    cost = lease_unpaid(&room, rung, cost, 2 * setting->probe.phase_millis / 1000.0,
                        TUNING.probe_lead + (double)order_probe_seconds(view->interval));
    if (setting->probe.at && run->lease.credit + cost <= allowed &&
        room_for_probe(choice, rungs, cost, allowed, view))
        lease_spend(&room, cost);
    else
        setting->probe = (struct coast_probe){0};

    double length = under_cap ? TUNING.capped_lease
                    : same    ? TUNING.renewed_lease
                              : TUNING.new_lease;
    double renew_below = (under_cap ? length / 2 : TUNING.least_lease) * interval;
    int64_t seconds =
        lease_seconds(&room, rung, fmin(length * interval, lease_longest(&room, rung, allowed)));
    bool renew = rung->khz && (double)(run->lease.until - now) < renew_below &&
                 now + seconds > run->lease.until + 1 && !order_is_probing(run, view);

    setting->send = !same || renew || room.overlong || setting->probe.at;
    setting->lease =
        setting->send ? lease_replace(&run->lease, &room, rung, now, seconds) : run->lease;
    if (setting->probe.at)
        setting->lease.probe_at = setting->probe.at;
    setting->limit = lease_limit(run, &setting->lease, view->snapshot);
}
