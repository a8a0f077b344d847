#include "solver/model/draw.h"

#include "solver/common/table.h"

struct coast_effect coast_effect_of(const struct coast_power *power,
                                    const struct coast_belief *belief, struct coast_knobs clocks)
{
    int level = coast_power_level(power, clocks.khz[COAST_KNOB_CPU]);
    double stretch = coast_power_slowdown(power, level, 1);
    return (struct coast_effect){.added_watts = coast_power_added_watts(power, level, 1),
                                 .slowdown = 1 + (belief ? belief->sensitivity : 1) * (stretch - 1),
                                 .cycles = 1 / stretch};
}

uint32_t coast_power_type(const struct coast_power *power)
{
    return (uint32_t)(coast_mix_bytes(0, power->khz, (size_t)power->levels * sizeof *power->khz) >>
                      40) |
           1;
}

uint32_t coast_node_type(const struct coast_snapshot *snapshot, const struct coast_usage *usages,
                         int count)
{
    uint32_t type = 0;
    for (int i = 0, last = -1; i < count; i++) {
        int model = snapshot->nodes[usages[i].node].model;
        if (model < 0)
            return 0;
        uint32_t here = model == last ? type : coast_power_type(&snapshot->models[model]);
        if (type && here != type)
            return 0;
        type = here;
        last = model;
    }
    return type;
}
