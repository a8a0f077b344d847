#include "solver/decide/running.h"

#include "solver/model/draw.h"

#include <math.h>

bool coast_run_owns_clocks(const struct coast_snapshot *snapshot, const struct coast_run *run)
{
    const struct coast_usage *usages = snapshot->usages + run->first_usage;
    bool by_gpu = coast_leading_knob(usages, run->usage_count) == COAST_KNOB_GPU;
    for (int i = 0; i < run->usage_count; i++)
        if (by_gpu ? snapshot->nodes[usages[i].node].model < 0
                   : !coast_owns_clock(snapshot, &usages[i]))
            return false;
    return true;
}

double coast_run_pace(const struct coast_snapshot *snapshot, const struct coast_run *run,
                      double reference)
{
    double pace = 0;
    for (int i = 0; i < run->usage_count; i++) {
        int model = snapshot->nodes[snapshot->usages[run->first_usage + i].node].model;
        if (model >= 0)
            pace = fmax(pace, coast_power_pace(&snapshot->models[model], reference,
                                               coast_power_top(&snapshot->models[model]), 1));
    }
    return pace;
}

void coast_record_forecast(struct coast_record *record, const struct coast_setting *setting,
                           int64_t now)
{
    const struct coast_draw *draw = &setting->draw;
    struct coast_knobs clocks = coast_lease_clocks(&setting->lease, now);
    uint32_t khz = clocks.khz[COAST_KNOB_CPU], gpu_khz = clocks.khz[COAST_KNOB_GPU];
    if (setting->top_khz)
        record->top_khz = setting->top_khz;
    if (setting->gpu_top_khz)
        record->gpu_top_khz = setting->gpu_top_khz;
    record->khz = khz ? khz : record->top_khz;
    record->gpu_khz = gpu_khz ? gpu_khz : record->gpu_top_khz;
    record->planned_seconds = record->expected_seconds * draw->slowdown;
    record->planned_joules = draw->watts * record->planned_seconds;
    record->baseline_joules =
        draw->top_watts * record->expected_seconds +
        draw->rest_watts * (record->planned_seconds - record->expected_seconds);
}
