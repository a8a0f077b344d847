#include "solver/model/draw.h"

#include "solver/common/table.h"

#include <math.h>

/* Of a top clock: what is nearer than this counts as the same. */
static const double SAME_CLOCK = 0.99;

/* Readings that the shape of the node's table is worth against a point's own watts. */
static const double TABLE_WEIGHT = 1;

/* What the table says that the job saves at this clock. A job that sustains less than the table's
 * top is held there by the chip's power limit, so it draws the top's watts, and they fall from its
 * own top on: by the fourth power of the clock at most. */
static double table_saving(const struct coast_response *response, int level, double khz)
{
    const struct coast_levels *levels = &response->levels;
    double top = levels->watts[levels->count - 1], saving = top - levels->watts[level];
    if (!response->below_table)
        return saving;
    double square = khz * khz / (response->top_khz * response->top_khz);
    return fmin(saving, (top - levels->idle_watts) * (1 - square * square));
}

/* One scale for the table, by least squares, and what is left over at each point. */
static void fit_watts(struct coast_response *response, const struct coast_curve *curve)
{
    const struct coast_point *points = curve->points + curve->count - response->fit.count;
    double table[COAST_CURVE_POINTS], product = 0, square = 0;
    for (int i = 0; i < response->fit.count; i++) {
        table[i] = table_saving(response, coast_levels_find(&response->levels, points[i].khz),
                                points[i].khz);
        product += points[i].watt_readings * table[i] * points[i].saved_watts;
        square += points[i].watt_readings * table[i] * table[i];
    }
    if (square > 0)
        response->watt_scale = fmax(product / square, 0);
    for (int i = 0; i < response->fit.count; i++)
        response->more_watts[i] = (points[i].saved_watts - response->watt_scale * table[i]) *
                                  points[i].watt_readings /
                                  (points[i].watt_readings + TABLE_WEIGHT);
}

/* The CPUs of a job that holds GPUs count as if they set its pace and were all busy, until the
 * job's probes say otherwise. */
static void fit_host(struct coast_response *response, const struct coast_belief *belief)
{
    double idle = response->levels.idle_watts;
    response->sensitivity = 1;
    coast_curve_fit(&belief->host, &response->fit);
    if (belief->host_busy > 0) {
        response->watt_scale = belief->host_busy;
        response->top_watts = idle + belief->host_busy * (response->top_watts - idle);
    }
}

void coast_response_init(struct coast_response *response, const struct coast_power *power,
                         enum coast_knob knob, const struct coast_belief *belief)
{
    struct coast_levels levels = coast_power_levels(power, knob);
    *response = (struct coast_response){.levels = levels,
                                        .sensitivity = belief ? belief->sensitivity : 1,
                                        .top_khz = levels.top_khz,
                                        .top_watts = levels.watts[levels.count - 1],
                                        .watt_scale = 1};
    if (belief && belief->knob == COAST_KNOB_GPU && knob == COAST_KNOB_CPU)
        fit_host(response, belief);
    if (!belief || belief->knob != knob || !belief->curve.top_khz)
        return;
    const struct coast_curve *curve = &belief->curve;
    coast_curve_fit(curve, &response->fit);
    /* Of a job on nodes of several types, only the pace is the same on each. */
    if (!curve->node_type)
        return;
    response->below_table = curve->top_khz < SAME_CLOCK * response->top_khz;
    response->top_khz = curve->top_khz;
    if (curve->top_watts > 0)
        response->top_watts = curve->top_watts;
    fit_watts(response, curve);
}

struct coast_effect coast_response_at(const struct coast_response *response, int level)
{
    const struct coast_levels *levels = &response->levels;
    const struct coast_pace_fit *fit = &response->fit;
    struct coast_effect effect = {
        .added_watts = response->top_watts - levels->idle_watts, .slowdown = 1, .cycles = 1};
    double khz = levels->khz[level];
    if (level < levels->count - 1 &&
        khz < response->top_khz * (response->below_table ? SAME_CLOCK : 1)) {
        double stretch = response->top_khz / khz - 1;
        effect.cycles = 1 / (1 + stretch);
        effect.slowdown = 1 + response->sensitivity * stretch;
        effect.added_watts -= response->watt_scale * table_saving(response, level, khz);
        if (fit->count) {
            struct coast_fit_place place = coast_fit_find(fit, stretch);
            double slowdown = coast_fit_value(place, fit->slowdown, 1);
            effect.slowdown = slowdown < 1 ? 1 : slowdown > 1 + stretch ? 1 + stretch : slowdown;
            effect.error = coast_fit_value(place, fit->error, 0);
            place.part = place.part < 1 ? place.part : 1;
            effect.added_watts -= coast_fit_value(place, response->more_watts, 0);
        }
    }
    effect.added_watts = effect.added_watts > 0 ? effect.added_watts : 0;
    return effect;
}

static struct coast_effect effect_of(const struct coast_power *power, enum coast_knob knob,
                                     const struct coast_belief *belief, struct coast_knobs clocks)
{
    struct coast_response response;
    coast_response_init(&response, power, knob, belief);
    return coast_response_at(&response, coast_levels_find(&response.levels, clocks.khz[knob]));
}

struct coast_effect coast_effect_of(const struct coast_power *power,
                                    const struct coast_belief *belief, struct coast_knobs clocks)
{
    return effect_of(power, COAST_KNOB_CPU, belief, clocks);
}

struct coast_effect coast_gpu_effect_of(const struct coast_power *power,
                                        const struct coast_belief *belief,
                                        struct coast_knobs clocks)
{
    return power->gpu.levels ? effect_of(power, COAST_KNOB_GPU, belief, clocks)
                             : (struct coast_effect){.slowdown = 1, .cycles = 1};
}

double coast_usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                         const struct coast_belief *belief, struct coast_knobs clocks)
{
    const struct coast_power *power = &snapshot->models[snapshot->nodes[usage->node].model];
    double gpus = coast_usage_gpus(usage);
    return coast_usage_share(snapshot, usage) * coast_effect_of(power, belief, clocks).added_watts +
           (gpus > 0 ? gpus * coast_gpu_effect_of(power, belief, clocks).added_watts : 0);
}

enum coast_knob coast_leading_knob(const struct coast_usage *usages, int count)
{
    for (int i = 0; i < count; i++)
        if (coast_usage_gpus(&usages[i]) > 0)
            return COAST_KNOB_GPU;
    return COAST_KNOB_CPU;
}

static struct coast_node_type type_of(const struct coast_power *power, enum coast_knob knob)
{
    struct coast_levels levels = coast_power_levels(power, knob);
    uint64_t hash = coast_mix_bytes(0, levels.khz, (size_t)levels.count * sizeof *levels.khz);
    return (struct coast_node_type){.id = levels.count ? (uint32_t)(hash >> 40) | 1 : 0,
                                    .top_khz = (uint32_t)levels.top_khz};
}

static struct coast_node_type common_type(const struct coast_snapshot *snapshot,
                                          const struct coast_usage *usages, int count,
                                          enum coast_knob knob)
{
    struct coast_node_type all = {.knob = knob};
    for (int i = 0, last = -1; i < count; i++) {
        int model = snapshot->nodes[usages[i].node].model;
        if (model < 0)
            return (struct coast_node_type){.knob = knob};
        if (model == last || (knob == COAST_KNOB_GPU && !(coast_usage_gpus(&usages[i]) > 0)))
            continue;
        struct coast_node_type type = type_of(&snapshot->models[model], knob);
        all.id = last < 0 || type.id == all.id ? type.id : 0;
        all.top_khz = type.top_khz > all.top_khz ? type.top_khz : all.top_khz;
        last = model;
    }
    return all;
}

struct coast_node_type coast_node_type(const struct coast_snapshot *snapshot,
                                       const struct coast_usage *usages, int count)
{
    struct coast_node_type type =
        common_type(snapshot, usages, count, coast_leading_knob(usages, count));
    if (type.knob == COAST_KNOB_GPU)
        type.host_top_khz = common_type(snapshot, usages, count, COAST_KNOB_CPU).top_khz;
    return type;
}
