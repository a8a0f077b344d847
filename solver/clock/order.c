#include "solver/clock/order.h"

#include "solver/clock/probe.h"
#include "solver/clock/tuning.h"

#include <math.h>

/* A probe may not use the room that the lease, or a cap, counts on. */
static bool room_for_probe(const struct choice *choice, const struct rung *rungs, double cost,
                           double allowed, const struct coast_clock_view *view)
{
    struct room room = choice->room;
    int64_t over = (int64_t)TUNING.probe_lead + probe_seconds(choice->ladder.knob, view->interval);
    if (lease_seconds(&room, &rungs[choice->rung], (double)over) < over)
        return false;
    lease_spend(&room, cost);
    if (view->cap_count && !lease_lasts(&room, &rungs[choice->floor], room.left, room.firm))
        return false;
    double least = TUNING.least_lease * (double)view->interval;
    return room.spent <= allowed && lease_longest(&room, &rungs[choice->rung], allowed) >= least;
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
    bool slow = coast_clocks_slow(rung->clocks);
    bool same = coast_clocks_equal(rung->clocks, coast_lease_clocks(&run->lease, now)) &&
                (!slow || run->lease.rate > lease_rate(rung) - 1e-5);

    double cost = 0;
    struct room room = choice->room;
    setting->probe = probe_plan(choice, rungs, run, view, under_cap, &cost);
    cost = lease_unpaid(&room, rung, cost, 2 * setting->probe.phase_millis / 1000.0,
                        TUNING.probe_lead +
                            (double)probe_seconds(choice->ladder.knob, view->interval));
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
    bool renew = slow && (double)(run->lease.until - now) < renew_below &&
                 now + seconds > run->lease.until + 1 && !probe_is_running(run, view);

    setting->send = !same || renew || room.overlong || setting->probe.at;
    setting->lease =
        setting->send ? lease_replace(&run->lease, &room, rung, now, seconds) : run->lease;
    if (setting->probe.at)
        setting->lease.probe_at = setting->probe.at;
    if (setting->probe.at && setting->probe.knob != choice->ladder.knob)
        setting->lease.host_probe_at = setting->probe.at;
    setting->limit = lease_limit(run, &setting->lease, view->snapshot);
}
