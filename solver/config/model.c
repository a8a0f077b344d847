/* Turns the values of a NodeName line into a power model, and checks them against each other. */
#include "solver/config/keys.h"

#include <math.h>

/* Sorts by frequency, since sysfs lists them from the top down and Watts follows that order. */
static int sort_levels(const char *key, const double *khz, const double *watts, int levels,
                       uint32_t *sorted_khz, double *sorted_watts, struct coast_error *error)
{
    for (int i = 0; i < levels; i++) {
        int rank = 0;
        for (int j = 0; j < levels; j++) {
            if (j != i && khz[j] == khz[i])
                return coast_fail(error, "%s lists %.0f kHz twice", key, khz[i]);
            rank += khz[j] < khz[i];
        }
        sorted_khz[rank] = (uint32_t)khz[i];
        sorted_watts[rank] = watts[i];
    }
    return 0;
}

static int apply_formula(const struct coast_values *values, struct coast_power *model,
                         struct coast_error *error)
{
    if (!values->given[COAST_KEY_ALPHA] || !values->given[COAST_KEY_STATIC_WATTS] ||
        !values->given[COAST_KEY_MAX_WATTS])
        return coast_fail(error, "needs Watts, or all of Alpha, StaticWatts and MaxWatts");
    double fixed = values->of[COAST_KEY_STATIC_WATTS];
    double most = values->of[COAST_KEY_MAX_WATTS];
    if (most < fixed)
        return coast_fail(error, "MaxWatts is below StaticWatts, which it includes");
    int top = model->levels - 1;
    double top_khz = model->turbo_khz ? model->turbo_khz : model->khz[top];
    for (int i = 0; i < top; i++)
        model->watts[i] =
            fixed + (most - fixed) * pow(model->khz[i] / top_khz, values->of[COAST_KEY_ALPHA]);
    model->watts[top] = most;
    return 0;
}

static int set_levels(const struct coast_values *values, struct coast_power *model,
                      struct coast_error *error)
{
    if (!values->given[COAST_KEY_FREQUENCIES])
        return coast_fail(error, "needs Frequencies");
    model->levels = (int)values->of[COAST_KEY_FREQUENCIES];
    bool table = values->given[COAST_KEY_WATTS];
    if (table && values->of[COAST_KEY_WATTS] != model->levels)
        return coast_fail(error, "Frequencies has %d values but Watts has %.0f", model->levels,
                          values->of[COAST_KEY_WATTS]);
    if (sort_levels("Frequencies", values->lists[COAST_LIST_KHZ], values->lists[COAST_LIST_WATTS],
                    model->levels, model->khz, model->watts, error) < 0)
        return -1;
    model->turbo_khz = (uint32_t)coast_value_or(values, COAST_KEY_TURBO_FREQUENCY, 0);
    if (model->turbo_khz && model->turbo_khz < model->khz[0])
        return coast_fail(error, "TurboFrequency is below the lowest of Frequencies");
    return table ? 0 : apply_formula(values, model, error);
}

static int check_watts(const struct coast_power *model, struct coast_error *error)
{
    for (int i = 0; i < model->levels; i++) {
        if (model->watts[i] < 1e-3)
            return coast_fail(error, "the busy node would draw nothing at %u kHz", model->khz[i]);
        if (model->watts[i] < model->idle_watts)
            return coast_fail(error,
                              "IdleWatts is above the %.4g W of the busy node at %u kHz; "
                              "give the whole node's power for both",
                              model->watts[i], model->khz[i]);
    }
    if (model->off_watts > model->idle_watts)
        return coast_fail(error, "OffWatts is above IdleWatts");
    return 0;
}

/* A GPU that is held but idle can draw more at its top clock than a busy one at its lowest. */
int coast_values_gpu(const struct coast_values *values, struct coast_gpu_power *gpu,
                     struct coast_error *error)
{
    int given = values->given[COAST_KEY_GPU_FREQUENCIES] + values->given[COAST_KEY_GPU_WATTS] +
                values->given[COAST_KEY_GPU_IDLE_WATTS];
    if (given == 0)
        return 0;
    if (given < 3)
        return coast_fail(error, "a GPU needs all of GpuFrequencies, GpuWatts and GpuIdleWatts");
    gpu->levels = (int)values->of[COAST_KEY_GPU_FREQUENCIES];
    gpu->idle_watts = values->of[COAST_KEY_GPU_IDLE_WATTS];
    if (values->of[COAST_KEY_GPU_WATTS] != gpu->levels)
        return coast_fail(error, "GpuFrequencies has %d values but GpuWatts has %.0f", gpu->levels,
                          values->of[COAST_KEY_GPU_WATTS]);
    if (sort_levels("GpuFrequencies", values->lists[COAST_LIST_GPU_KHZ],
                    values->lists[COAST_LIST_GPU_WATTS], gpu->levels, gpu->khz, gpu->watts,
                    error) < 0)
        return -1;
    if (gpu->watts[gpu->levels - 1] <= gpu->idle_watts)
        return coast_fail(error, "GpuIdleWatts must be below the %.4g W of the busy GPU at its top",
                          gpu->watts[gpu->levels - 1]);
    return 0;
}

int coast_values_model(const struct coast_values *values, struct coast_power *model,
                       struct coast_error *error)
{
    *model = (struct coast_power){0};
    if (set_levels(values, model, error) < 0 || coast_values_gpu(values, &model->gpu, error) < 0)
        return -1;
    if (values->given[COAST_KEY_WATTS] && !values->given[COAST_KEY_IDLE_WATTS])
        return coast_fail(error, "needs IdleWatts, the node's power when on and empty");
    double idle = coast_value_or(values, COAST_KEY_IDLE_WATTS, values->of[COAST_KEY_STATIC_WATTS]);
    model->idle_watts = idle;
    model->speed = coast_value_or(values, COAST_KEY_SPEED, 1);
    model->node_clock = coast_value_or(values, COAST_KEY_CLOCK_DOMAIN, 0) != 0;
    model->off_watts = coast_value_or(values, COAST_KEY_OFF_WATTS, 0);
    model->boot_seconds = coast_value_or(values, COAST_KEY_BOOT_SECONDS, 0);
    model->boot_joules = coast_value_or(values, COAST_KEY_BOOT_JOULES, idle * model->boot_seconds);
    model->shutdown_seconds = coast_value_or(values, COAST_KEY_SHUTDOWN_SECONDS, 0);
    model->shutdown_joules =
        coast_value_or(values, COAST_KEY_SHUTDOWN_JOULES, idle * model->shutdown_seconds);
    return check_watts(model, error);
}
