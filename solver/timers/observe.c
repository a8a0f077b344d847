#include "solver/timers/observe.h"

#include "solver/clock/lease.h"

/* 0 is full speed. */
static uint32_t lower_khz(uint32_t a, uint32_t b)
{
    return a && (!b || a < b) ? a : b;
}

struct coast_probe coast_observe_probe(const struct coast_run *run,
                                       const struct coast_setting *setting,
                                       const struct coast_snapshot *snapshot, double *credit)
{
    struct coast_probe probe = setting->probe;
    probe.khz = lower_khz(probe.khz, coast_lease_clocks(&setting->lease, probe.at).khz[probe.knob]);
    struct coast_run real = *run;
    real.lease = (struct coast_lease){.credit = *credit};
    real.granted = 0;
    struct room room = lease_room(&real, snapshot);

    /* The two phases at the lower clock count as lost whole, whatever the nodes' peak clock is. */
    double phase = probe.phase_millis / 1000.0, cost = 2 * phase;
    double over = (double)(probe.at - snapshot->now) + 4 * phase;
    if (!probe.at || !probe.khz || *credit + cost > room.fair || over > room.due + *credit)
        return (struct coast_probe){0};
    *credit += cost;
    return probe;
}
