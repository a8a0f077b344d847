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
    const struct coast_power *power = response->power;
    double top = power->watts[coast_power_top(power)], saving = top - power->watts[level];
    if (!response->below_table)
        return saving;
    double square = khz * khz / (response->top_khz * response->top_khz);
    return fmin(saving, (top - power->idle_watts) * (1 - square * square));
}

/* One scale for the table, by least squares, and what is left over at each point. */
static void fit_watts(struct coast_response *response, const struct coast_curve *curve)
{
    const struct coast_point *points = curve->points + curve->count - response->fit.count;
    double table[COAST_CURVE_POINTS], product = 0, square = 0;
    for (int i = 0; i < response->fit.count; i++) {
        table[i] = table_saving(response, coast_power_level(response->power, points[i].khz),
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

void coast_response_init(struct coast_response *response, const struct coast_power *power,
                         const struct coast_belief *belief)
{
    int top = coast_power_top(power);
    *response = (struct coast_response){.power = power,
                                        .sensitivity = belief ? belief->sensitivity : 1,
                                        .top_khz = coast_power_clock(power, top),
                                        .top_watts = power->watts[top],
                                        .watt_scale = 1};
    if (!belief || !belief->curve.top_khz)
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

struct coast_effect coast_response_at(const struct coast_response *response, int cpu_level)
{
    const struct coast_power *power = response->power;
    const struct coast_pace_fit *fit = &response->fit;
    struct coast_effect effect = {
        .added_watts = response->top_watts - power->idle_watts, .slowdown = 1, .cycles = 1};
    double khz = power->khz[cpu_level];
    if (cpu_level < coast_power_top(power) &&
        khz < response->top_khz * (response->below_table ? SAME_CLOCK : 1)) {
        double stretch = response->top_khz / khz - 1;
        effect.cycles = 1 / (1 + stretch);
        effect.slowdown = 1 + response->sensitivity * stretch;
        effect.added_watts -= response->watt_scale * table_saving(response, cpu_level, khz);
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

struct coast_effect coast_effect_of(const struct coast_power *power,
                                    const struct coast_belief *belief, struct coast_knobs clocks)
{
    struct coast_response response;
    coast_response_init(&response, power, belief);
    return coast_response_at(&response, coast_power_level(power, clocks.khz[COAST_KNOB_CPU]));
}

double coast_usage_watts(const struct coast_snapshot *snapshot, const struct coast_usage *usage,
                         const struct coast_belief *belief, struct coast_knobs clocks)
{
    const struct coast_power *power = &snapshot->models[snapshot->nodes[usage->node].model];
    return coast_usage_share(snapshot, usage) * coast_effect_of(power, belief, clocks).added_watts;
}

static struct coast_node_type type_of(const struct coast_power *power)
{
    uint64_t hash = coast_mix_bytes(0, power->khz, (size_t)power->levels * sizeof *power->khz);
    return (struct coast_node_type){(uint32_t)(hash >> 40) | 1,
                                    (uint32_t)coast_power_clock(power, coast_power_top(power))};
}

struct coast_node_type coast_node_type(const struct coast_snapshot *snapshot,
                                       const struct coast_usage *usages, int count)
{
    struct coast_node_type all = {0};
    for (int i = 0, last = -1; i < count; i++) {
        int model = snapshot->nodes[usages[i].node].model;
        if (model < 0)
            return (struct coast_node_type){0};
        if (model == last)
            continue;
        struct coast_node_type type = type_of(&snapshot->models[last = model]);
        all.id = i == 0 || type.id == all.id ? type.id : 0;
        all.top_khz = type.top_khz > all.top_khz ? type.top_khz : all.top_khz;
    }
    return all;
}
