#include "solver/clock/host.h"

#include "solver/clock/evidence.h"
#include "solver/clock/tuning.h"

#include <math.h>

struct offer {
    const struct rung *steps;
    double watts; /* that the whole job draws at full speed */
    double at_limit;
    uint32_t present_khz;
};

static uint32_t khz_of(const struct rung *step)
{
    return step->clocks.khz[COAST_KNOB_CPU];
}

static double saving(const struct offer *offer, int step)
{
    return (offer->steps[0].added - offer->steps[step].added) / offer->watts;
}

/* What the step saves beyond what its time is worth, with so many standard errors added to that. */
static double gain(const struct offer *offer, int step, double doubt)
{
    const struct rung *rung = &offer->steps[step];
    double time = evidence_holding(rung, offer->at_limit) + doubt * rung->error - 1;
    return saving(offer, step) - TUNING.host_gain * fmax(time, 0);
}

/* Of the first count steps, or 0. The job's present one gets the benefit of the doubt. */
static int best_step(const struct offer *offer, int count, double doubt)
{
    int best = 0;
    double most = 0;
    for (int i = 1; i < count; i++) {
        double here =
            gain(offer, i, khz_of(&offer->steps[i]) == offer->present_khz ? fmin(doubt, 0) : doubt);
        if (here > most) {
            most = here;
            best = i;
        }
    }
    return best;
}

/* Of the steps from first up to count, the one whose cycles are nearest to these. */
static int nearest_step(const struct rung *steps, int first, int count, double cycles)
{
    int best = first;
    for (int i = first + 1; i < count; i++)
        if (fabs(steps[i].cycles - cycles) < fabs(steps[best].cycles - cycles))
            best = i;
    return best;
}

struct host host_choose(const struct ladders *ladders, const struct ladder *ladder,
                        const struct coast_run *run, double most_worst)
{
    const struct coast_curve *curve = &run->belief.host;
    const struct rung *steps = ladder_line(ladders, ladder, COAST_KNOB_CPU);
    int64_t now = ladders->snapshot->now;
    struct offer offer = {steps,
                          ladder->idle_watts + steps->added +
                              ladder_line(ladders, ladder, COAST_KNOB_GPU)->added,
                          evidence_at_limit(run, now), coast_lease_khz(&run->lease, now)};
    int count = 1, measured = 1;
    while (count < ladder->lines[COAST_KNOB_CPU].count && steps[count].worst <= most_worst + 1e-9)
        count++;
    if (ladder->fixed || !(saving(&offer, count - 1) >= TUNING.least_host_saving))
        return (struct host){0};
    while (curve->count && measured < count &&
           khz_of(&steps[measured]) >= coast_curve_lowest(curve))
        measured++;

    struct host host = {.step = best_step(&offer, measured, TUNING.host_doubt),
                        .worth_probing = true};
    int hoped = best_step(&offer, measured, -TUNING.host_doubt), probed = 0;
    bool unsettled = coast_curve_readings(curve) < TUNING.host_readings * curve->count;
    if (host.step && host.step == measured - 1 && measured < count)
        probed =
            nearest_step(steps, measured, count, steps[host.step].cycles * TUNING.deeper_probe);
    else if (hoped > host.step && unsettled)
        probed = hoped;
    host.searching = probed > 0;
    if (!probed && !host.step)
        probed = nearest_step(steps, 1, count, TUNING.probe_clock);
    host.probed = steps[probed];
    return host;
}
