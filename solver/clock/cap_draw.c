#include "solver/clock/cap_draw.h"

#include "solver/clock/meter.h"
#include "solver/clock/tuning.h"

#include <math.h>

/* A scale under 1 tells of the node's present jobs, and not of the node. */
static double scale_of(const struct coast_clock_view *view, int node)
{
    return view->watt_scales && view->watt_scales[node] > 1 ? view->watt_scales[node] : 1;
}

/* How far above idle power a node that sleeps may be while it boots or shuts down. */
static double switching_watts(const struct coast_snapshot *snapshot, int node, double joules,
                              double seconds)
{
    bool switches = snapshot->nodes[node].sleep_after && seconds > 0;
    return switches ? fmax(joules / seconds - coast_node_idle_watts(snapshot, node), 0) : 0;
}

/* A job's watts take the place of these. */
static double shutdown_watts(const struct coast_snapshot *snapshot, int node)
{
    const struct coast_power *power = &snapshot->models[snapshot->nodes[node].model];
    return switching_watts(snapshot, node, power->shutdown_joules, power->shutdown_seconds);
}

double cap_awake_watts(const struct coast_clock_view *view, int node)
{
    return (coast_node_idle_watts(view->snapshot, node) + shutdown_watts(view->snapshot, node)) *
           scale_of(view, node);
}

double cap_base_watts(const struct coast_clock_view *view, int index)
{
    const struct coast_node *node = &view->snapshot->nodes[index];
    if (node->state != COAST_NODE_ASLEEP || node->ready_at > view->snapshot->now)
        return cap_awake_watts(view, index);
    return view->snapshot->models[node->model].off_watts * scale_of(view, index);
}

/* A reading far above the model will pass: it comes from a job, or from one that is slow to exit.
 */
double cap_rest_watts(const struct coast_clock_view *view, int index)
{
    const struct coast_node *node = &view->snapshot->nodes[index];
    double scale = scale_of(view, index), lasting = fmin(scale, 1 + TUNING.likely_excess);
    if (!node->sleep_after)
        return cap_base_watts(view, index) / scale * lasting;
    return view->snapshot->models[node->model].off_watts * lasting;
}

double cap_waking_watts(const struct coast_clock_view *view, int node)
{
    return cap_awake_watts(view, node) - cap_rest_watts(view, node);
}

double cap_all_base_watts(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    double watts = 0;
    for (int i = 0; i < view->snapshot->node_count; i++)
        watts += cap_covers(view, cap, i) ? cap_base_watts(view, i) : 0;
    return watts;
}

/* What a job adds with all of a node's CPUs, and with each GPU. */
struct units {
    double cpus, gpu;
};

struct estimates {
    struct units unwatched, watched;
};

static void estimate(double table, double own, double idle, double *unwatched, double *watched)
{
    *unwatched = own - table > TUNING.watt_noise * (idle + table) ? own : table;
    *watched = fmax(own, TUNING.least_activity * table);
}

static struct estimates estimates_of(const struct coast_power *power,
                                     const struct coast_belief *belief, struct coast_knobs clocks)
{
    struct estimates both = {0};
    double table = coast_effect_of(power, NULL, clocks).added_watts;
    estimate(table, belief ? coast_effect_of(power, belief, clocks).added_watts : table,
             power->idle_watts, &both.unwatched.cpus, &both.watched.cpus);
    if (!power->gpu.levels)
        return both;
    table = coast_gpu_effect_of(power, NULL, clocks).added_watts;
    estimate(table, belief ? coast_gpu_effect_of(power, belief, clocks).added_watts : table,
             power->gpu.idle_watts, &both.unwatched.gpu, &both.watched.gpu);
    return both;
}

static bool is_watched(const struct coast_clock_view *view, int node)
{
    return view->meters && coast_meter_is_usable(&view->meters[node], view);
}

static double usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                          const struct coast_belief *belief, struct coast_knobs clocks,
                          bool watched)
{
    struct estimates both =
        estimates_of(&snapshot->models[snapshot->nodes[usage->node].model], belief, clocks);
    struct units units = watched ? both.watched : both.unwatched;
    return units.cpus * coast_usage_share(snapshot, usage) + units.gpu * coast_usage_gpus(usage);
}

double cap_usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                       const struct coast_belief *belief, struct coast_knobs clocks)
{
    return usage_watts(snapshot, usage, belief, clocks, false);
}

double cap_watched_watts(const struct coast_clock_view *view, const struct coast_usage *usage,
                         const struct coast_belief *belief, struct coast_knobs clocks)
{
    return usage_watts(view->snapshot, usage, belief, clocks, is_watched(view, usage->node));
}

/* A job that wakes its node draws the boot's watts first, which may be more than a low clock's. */
static double above_awake(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                          struct units units)
{
    const struct coast_node *node = &snapshot->nodes[usage->node];
    const struct coast_power *power = &snapshot->models[node->model];
    double counted = shutdown_watts(snapshot, usage->node);
    double added = fmax((units.cpus - counted) * coast_usage_share(snapshot, usage) +
                            units.gpu * coast_usage_gpus(usage),
                        0);
    if (node->state != COAST_NODE_ASLEEP && node->ready_at <= snapshot->now)
        return added;
    return fmax(added,
                switching_watts(snapshot, usage->node, power->boot_joules, power->boot_seconds) -
                    counted);
}

static double added_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                          const struct load *load, bool as_metered)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    struct estimates both = {0};
    double watts = 0;
    for (int i = 0, model = -1; i < load->usage_count; i++) {
        int node = load->usages[i].node;
        if (!cap_covers(view, cap, node))
            continue;
        if (snapshot->nodes[node].model != model) {
            model = snapshot->nodes[node].model;
            both = estimates_of(&snapshot->models[model], load->belief, load->clocks);
        }
        struct units units = as_metered && is_watched(view, node) ? both.watched : both.unwatched;
        watts += above_awake(snapshot, &load->usages[i], units) *
                 (as_metered && view->watt_scales ? view->watt_scales[node] : scale_of(view, node));
    }
    return watts;
}

double cap_added_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                       const struct load *load)
{
    return added_watts(view, cap, load, false);
}

double cap_metered_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                         const struct coast_run *run, struct coast_knobs clocks)
{
    struct load load = {.usages = view->snapshot->usages + run->first_usage,
                        .usage_count = run->usage_count,
                        .clocks = clocks,
                        .belief = &run->belief};
    return run->suspended ? 0 : added_watts(view, cap, &load, true);
}

double cap_all_rest_watts(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    double watts = 0;
    for (int i = 0; i < view->snapshot->node_count; i++)
        watts += cap_covers(view, cap, i) ? cap_rest_watts(view, i) : 0;
    return watts;
}

/* Holding starts for ever would not hold a cap that is below the draw of empty nodes. A hard
 * one asks for that all the same. */
int64_t cap_binds_from(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    struct coast_span spell = coast_cap_spell(cap, view->snapshot->now);
    if (spell.until >= COAST_NEVER &&
        (spell.from >= COAST_NEVER || (!cap->hard && cap_all_rest_watts(view, cap) > cap->watts)))
        return COAST_NEVER;
    return spell.from > view->snapshot->now ? spell.from : view->snapshot->now;
}
