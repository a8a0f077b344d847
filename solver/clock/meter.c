/* More than the model is believed at once and forgotten slowly. Less is believed only of jobs that
 * have kept to it for a while, as their next phase may draw more. */
#include "solver/clock/meter.h"

#include "solver/clock/cap_draw.h"
#include "solver/clock/probe.h"
#include "solver/clock/tuning.h"
#include "solver/common/table.h"

#include <math.h>
#include <stdlib.h>

/* What the model says of one node. */
struct expectation {
    double added;
    uint64_t jobs;
    bool probed; /* its reading may have been taken at a probe's clock */
};

static int64_t settle_seconds(const struct coast_clock_view *view)
{
    return 1 + (int64_t)(TUNING.meter_lag * (double)view->interval);
}

/* settings is NULL for the leases as they are. */
static struct expectation *expect(const struct coast_meter *meters,
                                  const struct coast_clock_view *view,
                                  const struct coast_setting *settings)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct expectation *nodes = calloc((size_t)snapshot->node_count + 1, sizeof *nodes);
    for (int i = 0; nodes && i < view->run_count; i++) {
        const struct coast_run *run = &view->runs[i];
        uint32_t khz = coast_lease_khz(settings ? &settings[i].lease : &run->lease, snapshot->now);
        for (int at = run->first_usage; at < run->first_usage + run->usage_count; at++) {
            const struct coast_usage *usage = &snapshot->usages[at];
            int model = snapshot->nodes[usage->node].model;
            if (model < 0)
                continue;
            const struct coast_power *power = &snapshot->models[model];
            int64_t into_probe = meters[usage->node].at - run->lease.probe_at;
            nodes[usage->node].added +=
                coast_usage_share(snapshot, usage) * cap_node_watts(power, &run->belief, khz);
            nodes[usage->node].jobs += coast_mix(usage->job, (uint64_t)run->start);
            nodes[usage->node].probed |=
                into_probe >= 0 && into_probe <= probe_seconds(run->belief.knob, view->interval) +
                                                     settle_seconds(view);
        }
    }
    return nodes;
}

static void note_change(struct coast_meter *meter, const struct expectation *node,
                        const struct coast_power *power, int64_t now)
{
    double modelled = power->idle_watts + node->added;
    if (meter->changed && fabs(modelled - meter->modelled) < 0.01 && node->jobs == meter->jobs)
        return;
    if (node->jobs != meter->jobs)
        meter->calm_since = 0;
    if (!meter->changed)
        meter->earlier = power->watts[coast_power_top(power)];
    else
        meter->earlier =
            meter->at > meter->changed ? meter->modelled : fmax(meter->earlier, meter->modelled);
    meter->modelled = modelled;
    meter->jobs = node->jobs;
    meter->changed = now;
}

static void learn(struct coast_meter *meter, const struct expectation *node,
                  const struct coast_power *power, const struct coast_clock_view *view)
{
    bool settled = meter->at > meter->changed + settle_seconds(view);
    double against = settled ? meter->modelled : fmax(meter->modelled, meter->earlier);
    if (node->probed || !(against > 0) || meter->watts > TUNING.wildest_reading * against)
        return;
    double seen = fmax(meter->watts / against - 1, 0);
    if (settled && meter->at >= meter->used_at + view->interval) {
        /* An empty node says little of what it draws when busy. */
        double kept = node->added > 0 ? seen : fmax(seen, fmin(meter->over, TUNING.likely_excess));
        meter->over = kept + TUNING.memory * (meter->over - kept);
        meter->used_at = meter->at;
    }
    meter->over = fmax(meter->over > 1e-3 ? meter->over : 0, seen);
    if (!(node->added > 0)) /* what is beyond the likely was its jobs' own */
        meter->over = fmin(meter->over, fmax(settled ? seen : 0, TUNING.likely_excess));
    if (!settled || !(node->added > 0))
        return;
    double activity = (meter->watts - power->idle_watts) / node->added;
    meter->activity = meter->calm_since ? fmax(meter->activity, activity) : activity;
    meter->calm_since = meter->calm_since ? meter->calm_since : meter->at;
}

static double scale_of(const struct coast_meter *meter, bool fresh,
                       const struct coast_clock_view *view)
{
    bool calm = fresh && meter->calm_since &&
                (double)(meter->at - meter->calm_since) >= TUNING.calm * (double)view->interval;
    if (meter->over > 0 || !calm)
        return 1 + meter->over;
    return fmin(fmax(meter->activity + TUNING.activity_margin, TUNING.least_activity), 1);
}

int coast_meters_correct(struct coast_meter *meters, const struct coast_clock_view *view,
                         double *scales)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct expectation *nodes = expect(meters, view, NULL);
    if (!nodes)
        return -1;
    for (int i = 0; i < snapshot->node_count; i++) {
        struct coast_meter *meter = &meters[i];
        scales[i] = 1;
        if (snapshot->nodes[i].model < 0)
            continue;
        const struct coast_power *power = &snapshot->models[snapshot->nodes[i].model];
        bool read = meter->watts > 0 && snapshot->nodes[i].state != COAST_NODE_ASLEEP;
        bool fresh =
            read && (double)(snapshot->now - meter->at) <= TUNING.stale * (double)view->interval;
        note_change(meter, &nodes[i], power, snapshot->now);
        if (read)
            learn(meter, &nodes[i], power, view);
        scales[i] = scale_of(meter, fresh, view);
    }
    free(nodes);
    return 0;
}

int coast_meters_expect(struct coast_meter *meters, const struct coast_clock_view *view,
                        const struct coast_setting *settings)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct expectation *nodes = expect(meters, view, settings);
    if (!nodes)
        return -1;
    for (int i = 0; i < snapshot->node_count; i++)
        if (snapshot->nodes[i].model >= 0)
            note_change(&meters[i], &nodes[i], &snapshot->models[snapshot->nodes[i].model],
                        snapshot->now);
    free(nodes);
    return 0;
}
