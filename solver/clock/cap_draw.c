#include "solver/clock/cap_draw.h"

#include "solver/clock/tuning.h"

#include <math.h>

/* A scale under 1 tells of the node's present jobs, and not of the node. */
static double scale_of(const struct coast_clock_view *view, int node)
{
    return view->watt_scales && view->watt_scales[node] > 1 ? view->watt_scales[node] : 1;
}

/* What an empty node may draw above idle power, as it shuts down. A job's watts take its place. */
static double shutdown_watts(const struct coast_node *node, const struct coast_power *power)
{
    bool shuts_down = node->sleep_after && power->shutdown_seconds > 0;
    return shuts_down
               ? fmax(power->shutdown_joules / power->shutdown_seconds - power->idle_watts, 0)
               : 0;
}

double cap_awake_watts(const struct coast_clock_view *view, int index)
{
    const struct coast_node *node = &view->snapshot->nodes[index];
    const struct coast_power *power = &view->snapshot->models[node->model];
    return (power->idle_watts + shutdown_watts(node, power)) * scale_of(view, index);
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

double cap_all_base_watts(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    double watts = 0;
    for (int i = 0; i < view->snapshot->node_count; i++)
        watts += cap_covers(view, cap, i) ? cap_base_watts(view, i) : 0;
    return watts;
}

/* A job that wakes its node draws the boot's watts first, which may be more than a low clock's. */
static double booting_watts(const struct coast_node *node, const struct coast_power *power)
{
    bool boots = node->sleep_after && power->boot_seconds > 0;
    return boots ? power->boot_joules / power->boot_seconds - power->idle_watts : 0;
}

double cap_node_watts(const struct coast_power *power, const struct coast_belief *belief,
                      uint32_t khz)
{
    double table = coast_effect_of(power, NULL, coast_cpu_clock(khz)).added_watts;
    double own = belief ? coast_effect_of(power, belief, coast_cpu_clock(khz)).added_watts : 0;
    return own - table > TUNING.watt_noise * (power->idle_watts + table) ? own : table;
}

static double added_watts(const struct coast_clock_view *view, const struct coast_cap *cap,
                          const struct load *load, bool as_metered)
{
    const struct coast_snapshot *snapshot = view->snapshot;
    double watts = 0, whole = 0;
    for (int i = 0, model = -1; i < load->usage_count; i++) {
        const struct coast_usage *usage = &load->usages[i];
        const struct coast_node *node = &snapshot->nodes[usage->node];
        if (!cap_covers(view, cap, usage->node))
            continue;
        const struct coast_power *power = &snapshot->models[node->model];
        if (node->model != model)
            whole = cap_node_watts(power, load->belief, load->clocks.khz[COAST_KNOB_CPU]);
        model = node->model;
        double counted = shutdown_watts(node, power);
        double added = fmax(whole - counted, 0) * coast_usage_share(snapshot, usage);
        if (node->state == COAST_NODE_ASLEEP || node->ready_at > snapshot->now)
            added = fmax(added, booting_watts(node, power) - counted);
        watts += added * (as_metered && view->watt_scales ? view->watt_scales[usage->node]
                                                          : scale_of(view, usage->node));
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
    return added_watts(view, cap, &load, true);
}

double cap_all_rest_watts(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    double watts = 0;
    for (int i = 0; i < view->snapshot->node_count; i++)
        watts += cap_covers(view, cap, i) ? cap_rest_watts(view, i) : 0;
    return watts;
}

/* Holding starts for ever would not hold a cap that is below the draw of empty nodes. */
int64_t cap_binds_from(const struct coast_clock_view *view, const struct coast_cap *cap)
{
    struct coast_span spell = coast_cap_spell(cap, view->snapshot->now);
    if (spell.until >= COAST_NEVER &&
        (spell.from >= COAST_NEVER || cap_all_rest_watts(view, cap) > cap->watts))
        return COAST_NEVER;
    return spell.from > view->snapshot->now ? spell.from : view->snapshot->now;
}

bool cap_find_floor(struct ladders *ladders, const struct coast_run *run,
                    const struct coast_usage *usages, struct load *load)
{
    struct choice choice;
    ladders->count = 0;
    if (!choice_prepare(&choice, ladders, run, usages))
        return false;
    const struct rung *floor = &ladder_rungs(ladders, &choice.ladder)[choice.floor];
    double end = (double)lease_begins(run, ladders->snapshot) + choice.room.left * floor->worst +
                 (double)ladders->snapshot->limit_step;
    *load = (struct load){usages, run->usage_count, floor->clocks,
                          end < (double)COAST_NEVER ? (int64_t)end : COAST_NEVER,
                          run->belief.curve.top_khz ? &run->belief : NULL};
    return true;
}

struct coast_run cap_run_of(const struct coast_job *job, int64_t start, int usage_count)
{
    return (struct coast_run){.usage_count = usage_count,
                              .start = start,
                              .limit = job->limit,
                              .deadline = COAST_NEVER,
                              .needed_by = COAST_NEVER,
                              .end_by = COAST_NEVER,
                              .max_limit = job->max_limit,
                              .max_slowdown = job->max_slowdown,
                              .bar = {.set = job->own_clock, .why = COAST_WHY_OWN_CLOCK}};
}
