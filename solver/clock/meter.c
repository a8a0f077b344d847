/* More than the model is believed at once and forgotten slowly. Less is believed only of jobs that
 * have kept to it for a while, as their next phase may draw more. */
#include "solver/clock/meter.h"

#include "solver/clock/cap_draw.h"
#include "solver/clock/probe.h"
#include "solver/clock/tuning.h"
#include "solver/common/table.h"

#include <math.h>
#include <stdlib.h>

enum {
    ORDER_SECONDS = 2,  /* in which a change has reached the node, and a quick meter */
    MISSED_PERIODS = 4, /* a meter is silent after missing so many readings, */
    MISSED_SECONDS = 30 /* and this much longer */
};

/* What the model says of one node, as far as its meter sees it. */
struct expectation {
    double idle, full;
    double added, proved; /* by its jobs; and by those of them that a probe has seen at work */
    double unseen;
    int unmodelled_gpus;
    uint64_t jobs;
    bool probed; /* its reading may have been taken at a probe's clock */
};

/* In which a slow meter has followed a change too. */
static int64_t settle_seconds(const struct coast_clock_view *view)
{
    return 1 + (int64_t)(TUNING.meter_lag * (double)view->interval);
}

static struct expectation expect_empty(const struct coast_meter *meter,
                                       const struct coast_snapshot *snapshot, int node)
{
    const struct coast_power *power = &snapshot->models[snapshot->nodes[node].model];
    struct coast_usage whole = {.node = node, .exclusive = true};
    whole.used.gpus = meter->sockets ? 0 : snapshot->nodes[node].capacity.gpus;
    double all = coast_node_idle_watts(snapshot, node);
    double idle = meter->sockets ? power->idle_watts : all;
    return (struct expectation){
        .idle = idle,
        .full = idle + coast_usage_watts(snapshot, &whole, NULL, coast_clocks(0, 0)),
        .unseen = all - idle,
        .unmodelled_gpus = power->gpu.levels ? 0 : (int)whole.used.gpus};
}

static void expect_usage(struct expectation *node, const struct coast_meter *meter,
                         const struct coast_clock_view *view, const struct coast_run *run,
                         const struct coast_usage *usage, struct coast_knobs clocks)
{
    double all = cap_watched_watts(view, usage, &run->belief, clocks), seen = all;
    if (meter->sockets && coast_usage_gpus(usage) > 0) {
        struct coast_usage cpus = *usage;
        cpus.used.gpus = 0;
        cpus.gpu_parts = 0;
        seen = fmin(cap_usage_watts(view->snapshot, &cpus, NULL, clocks), all);
    }
    int64_t into_probe = meter->at - run->lease.probe_at;
    node->added += seen;
    node->proved += run->belief.last == COAST_READING_MEASURED ? seen : 0;
    node->unseen += all - seen;
    node->jobs += coast_mix(usage->job, (uint64_t)run->start);
    node->probed |=
        into_probe >= 0 &&
        into_probe <= probe_seconds(run->belief.knob, view->interval) + settle_seconds(view);
}

/* settings is NULL for the leases as they are. */
static struct expectation *expect(const struct coast_meter *meters,
                                  const struct coast_clock_view *view,
                                  const struct coast_setting *settings)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct expectation *nodes = calloc((size_t)snapshot->node_count + 1, sizeof *nodes);
    for (int i = 0; nodes && i < snapshot->node_count; i++)
        if (snapshot->nodes[i].model >= 0)
            nodes[i] = expect_empty(&meters[i], snapshot, i);
    for (int i = 0; nodes && i < view->run_count; i++) {
        const struct coast_run *run = &view->runs[i];
        struct coast_knobs clocks =
            coast_lease_clocks(settings ? &settings[i].lease : &run->lease, snapshot->now);
        for (int at = 0; at < run->usage_count && !run->suspended; at++) {
            const struct coast_usage *usage = &snapshot->usages[run->first_usage + at];
            if (snapshot->nodes[usage->node].model >= 0)
                expect_usage(&nodes[usage->node], &meters[usage->node], view, run, usage, clocks);
        }
    }
    return nodes;
}

static void note_change(struct coast_meter *meter, const struct expectation *node, int64_t now)
{
    double modelled = node->idle + node->added;
    meter->unseen = node->unseen;
    if (meter->changed && fabs(modelled - meter->modelled) < 0.01 && node->jobs == meter->jobs)
        return;
    if (node->jobs != meter->jobs) {
        meter->calm_since = 0;
        meter->lately_over = 0;
        meter->must_move = now;
    }
    if (!meter->changed)
        meter->earlier = node->full;
    else
        meter->earlier = meter->covers_from > meter->changed
                             ? meter->modelled
                             : fmax(meter->earlier, meter->modelled);
    meter->modelled = modelled;
    meter->jobs = node->jobs;
    meter->changed = now;
}

bool coast_meter_is_current(const struct coast_meter *meter)
{
    return meter->covers_from > meter->changed + ORDER_SECONDS;
}

static bool is_fresh(const struct coast_meter *meter, const struct coast_clock_view *view)
{
    double longest = TUNING.stale * fmax((double)view->interval, (double)meter->period);
    return meter->watts > 0 && (double)(view->snapshot->now - meter->at) <= longest;
}

bool coast_meter_is_usable(const struct coast_meter *meter, const struct coast_clock_view *view)
{
    return !meter->sockets && meter->watch.fault == COAST_METER_SOUND && is_fresh(meter, view);
}

static double excess(const struct coast_meter *meter, double against)
{
    bool credible = against > 0 && meter->watts <= TUNING.wildest_reading * against;
    return credible ? fmax(meter->watts / against - 1, 0) : -1;
}

static void learn(struct coast_meter *meter, const struct expectation *node,
                  const struct coast_clock_view *view)
{
    bool settled = meter->covers_from > meter->changed + settle_seconds(view);
    /* A cap cannot wait for the reading to settle. Under one, probes only lower the clock. */
    if (settled || coast_meter_is_current(meter))
        meter->lately_over =
            node->added > 0 && view->cap_count ? fmax(excess(meter, meter->modelled), 0) : 0;
    double seen = excess(meter, settled ? meter->modelled : fmax(meter->modelled, meter->earlier));
    if (node->probed || seen < 0)
        return;
    if (settled && meter->at >= meter->used_at + view->interval) {
        /* An empty node says little of what it draws when busy. */
        double kept = node->added > 0 ? seen : fmax(seen, fmin(meter->over, TUNING.likely_excess));
        meter->over = kept + TUNING.memory * (meter->over - kept);
        meter->used_at = meter->at;
    }
    meter->over = fmax(meter->over > 1e-3 ? meter->over : 0, seen);
    if (!(node->added > 0)) /* what is beyond the likely was its jobs' own */
        meter->over = fmin(meter->over,
                           fmax(settled && is_fresh(meter, view) ? seen : 0, TUNING.likely_excess));
    if (!settled || !(node->added > 0))
        return;
    meter->strayed |= seen > TUNING.watt_noise;
    double activity = (meter->watts - node->idle) / node->added;
    meter->activity = meter->calm_since ? fmax(meter->activity, activity) : activity;
    meter->calm_since = meter->calm_since ? meter->calm_since : meter->at;
}

static void take_reading(struct coast_meter *meter, const struct expectation *node,
                         const struct coast_clock_view *view, bool in_transit)
{
    meter->covers_from = meter->sockets ? meter->watch.at : meter->at;
    meter->heard_at = view->snapshot->now;
    const struct meter_sample sample = {.watts = meter->watts,
                                        .joules = meter->joules,
                                        .at = meter->at,
                                        .changed = in_transit ? meter->at : meter->changed,
                                        .settled = !in_transit && coast_meter_is_current(meter),
                                        .whole_node = !meter->sockets,
                                        .idle = node->idle,
                                        .full = node->full,
                                        .unmodelled_gpus = node->unmodelled_gpus,
                                        .modelled = meter->modelled,
                                        .proved = node->idle + node->proved};
    meter_watch_read(&meter->watch, &sample);
    if (sample.settled && meter->changed > meter->must_move)
        meter->must_move = meter->changed;
}

static void watch_meter(struct coast_meter *meter, const struct expectation *expected,
                        const struct coast_clock_view *view, const struct coast_node *node)
{
    int64_t now = view->snapshot->now;
    /* Booting, or cleaning up after a job: the model does not say what it draws. */
    bool in_transit = node->state == COAST_NODE_ASLEEP || node->ready_at > now;
    if (meter->watts > 0 && meter->at != meter->watch.at)
        take_reading(meter, expected, view, in_transit);
    else if (in_transit || node->state != COAST_NODE_ON || !meter->period || !meter->watch.at)
        meter->heard_at = now;
    else if (now - meter->heard_at > MISSED_PERIODS * meter->period + MISSED_SECONDS)
        meter_watch_silence(&meter->watch, now);
}

/* A meter that has not followed the last change, or shows a busy node as idle, may be stuck. */
static bool shows_less(const struct coast_meter *meter, const struct coast_clock_view *view)
{
    return coast_meter_is_usable(meter, view) && meter->watch.moved_at >= meter->must_move &&
           meter->calm_since && meter->activity > TUNING.activity_margin &&
           (double)(meter->at - meter->calm_since) >= TUNING.calm * (double)view->interval;
}

static double scale_of(const struct coast_meter *meter, const struct coast_clock_view *view)
{
    double over = fmax(meter->over, meter->lately_over > 1e-3 ? meter->lately_over : 0);
    if (over > 0)
        return 1 + over * (meter->modelled / (meter->modelled + meter->unseen));
    if (!shows_less(meter, view))
        return 1;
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
        note_change(meter, &nodes[i], snapshot->now);
        watch_meter(meter, &nodes[i], view, &snapshot->nodes[i]);
        enum coast_meter_fault fault = meter->watch.fault;
        if (fault != COAST_METER_SOUND && fault != COAST_METER_SILENT) {
            meter->over = meter->lately_over = 0;
            meter->calm_since = 0;
        } else if (meter->watts > 0 && snapshot->nodes[i].state != COAST_NODE_ASLEEP) {
            learn(meter, &nodes[i], view);
        } else if (!(nodes[i].added > 0)) {
            meter->over = fmin(meter->over, TUNING.likely_excess);
        }
        scales[i] = scale_of(meter, view);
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
            note_change(&meters[i], &nodes[i], snapshot->now);
    free(nodes);
    return 0;
}
