#include "contrib/scoast/report/energy.h"

#include "contrib/scoast/report/meter.h"

#include <math.h>

/* What its GPUs used in all its time, at the mean power of the time that was measured; or NAN. */
static double whole_gpu_joules(const struct run *run)
{
    double held = (double)run->gpus * run_seconds(run);
    return meter_gpu_joules(run) * fmax(held / run->record.gpu_seconds, 1);
}

double energy_charged_idle(const struct run *run, struct site_idle idle)
{
    if (run->gpus && !run->gpus_metered)
        return idle.own.gpus + idle.own.host / run->share * meter_part(run);
    return run->shared ? fmax(idle.nodes * meter_part(run), site_watts_sum(idle.own)) : idle.nodes;
}

double energy_while_running(const struct site *site, const struct run *run)
{
    if (!meter_is_whole(run))
        return NAN;
    double joules = meter_joules(run);
    if (run->gpus && !run->gpus_metered)
        joules += whole_gpu_joules(run);
    double paused = run_paused_seconds(run);
    if (!(paused > 0))
        return joules;
    double idle = energy_charged_idle(run, site_run_idle_watts(site, run));
    return isnan(idle) ? NAN : joules - fmin(idle * paused, joules);
}

/* In joules; NAN if a node has no model. As on a meter, a job that is alone on a node answers for
 * all of its idle power. */
static struct site_watts by_models(const struct site *site, const struct run *run)
{
    struct site_idle idle = site_run_idle_watts(site, run);
    double wall = run->elapsed >= 0 || run_is_timed(run) ? run_wall_seconds(run) : NAN;
    if (isnan(idle.nodes))
        return (struct site_watts){NAN, NAN};
    double others = fmax(idle.nodes * meter_part(run) - idle.own.gpus, 0);
    struct site_watts joules = {others * wall, idle.own.gpus * wall};
    for (int i = 0; !isnan(joules.host) && i < run->clocks.count; i++) {
        const struct stretch *at = &run->clocks.at[i];
        struct site_watts added = site_added_watts(site, run, at->clocks, NULL);
        joules.host += added.host * (at->until - at->from);
        joules.gpus += added.gpus * (at->until - at->from);
    }
    return joules;
}

/* The best figures that need no node's meter; each NAN if there is none. A record does not tell a
 * job's GPUs from its host. */
static struct site_watts without_meter(const struct site *site, const struct run *run)
{
    struct site_watts joules = by_models(site, run);
    double gpus = whole_gpu_joules(run);
    if (isnan(joules.host) && !isnan(run->recorded))
        joules.host = fmax(run->recorded - fmax(gpus, 0), 0);
    joules.gpus = isnan(gpus) ? joules.gpus : gpus;
    return joules;
}

/* The part of the run that its nodes' meters missed. A running job's own row tells no times. */
static double unmetered_part(const struct run *run, double expected)
{
    if (!run_is_measured(run) || meter_is_whole(run))
        return !run_is_measured(run);
    if (run->meter == METER_JOB_ROW)
        return expected > run->measured ? 1 - run->measured / expected : 0;
    double covered = 0;
    for (int k = 0; k < run->nodes; k++)
        covered += run->places[k].covered;
    return 1 - covered / run->nodes;
}

void energy_judge(const struct site *site, struct run *run)
{
    run->energy = run->measured = meter_joules(run);
    run->modelled = 0;
    bool has_gpus = run->gpus || !isnan(meter_gpu_joules(run));
    if (run->nodes == 0 || (meter_is_whole(run) && (run->gpus_metered || !has_gpus)))
        return;
    struct site_watts joules = without_meter(site, run);
    if (isnan(joules.host) && isnan(joules.gpus))
        return;
    double host = fmax(joules.host, 0), gpus = fmax(joules.gpus, 0);
    double missed = unmetered_part(run, host + (run->gpus_metered ? gpus : 0));
    double gpus_missed = run->gpus_metered ? missed : 1;
    run->energy = fmax(run->measured, 0) + missed * host + gpus_missed * gpus;
    run->modelled = missed * host + gpus_missed * fmax(gpus - fmax(meter_gpu_joules(run), 0), 0);
}
