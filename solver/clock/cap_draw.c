#include "solver/clock/cap_draw.h"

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

static double believed(double table, double own, double idle)
{
    return own - table > TUNING.watt_noise * (idle + table) ? own : table;
}

double cap_node_watts(const struct coast_power *power, const struct coast_belief *belief,
                      uint32_t khz)
{
    double table = coast_effect_of(power, NULL, coast_cpu_clock(khz)).added_watts;
    double own = belief ? coast_effect_of(power, belief, coast_cpu_clock(khz)).added_watts : 0;
    return believed(table, own, power->idle_watts);
}

/* What a job adds with all of a node's CPUs, and with each GPU. */
struct units {
    double cpus, gpu;
};

static struct units units_of(const struct coast_power *power, const struct coast_belief *belief,
                             struct coast_knobs clocks)
{
    double table = coast_gpu_effect_of(power, NULL, clocks).added_watts;
    double own = belief ? coast_gpu_effect_of(power, belief, clocks).added_watts : 0;
    return (struct units){cap_node_watts(power, belief, clocks.khz[COAST_KNOB_CPU]),
                          believed(table, own, power->gpu.idle_watts)};
}

double cap_usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                       const struct coast_belief *belief, struct coast_knobs clocks)
{
    struct units units =
        units_of(&snapshot->models[snapshot->nodes[usage->node].model], belief, clocks);
    return units.cpus * coast_usage_share(snapshot, usage) + units.gpu * coast_usage_gpus(usage);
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
    struct units units = {0};
    double watts = 0;
    for (int i = 0, model = -1; i < load->usage_count; i++) {
        int node = load->usages[i].node;
        if (!cap_covers(view, cap, node))
            continue;
        if (snapshot->nodes[node].model != model) {
            model = snapshot->nodes[node].model;
            units = units_of(&snapshot->models[model], load->belief, load->clocks);
        }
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
