/* coast.conf's keys, and the values that one line gives them. Private to this directory. */
#ifndef COAST_KEYS_H
#define COAST_KEYS_H

#include "solver/config/syntax.h"
#include "solver/model/power.h"

enum coast_scope {
    COAST_SCOPE_GLOBAL,
    COAST_SCOPE_PARTITION,
    COAST_SCOPE_NODE,
};

enum coast_key {
    COAST_KEY_MODE,
    COAST_KEY_BESIDE,
    COAST_KEY_CLOCK_INTERVAL,
    COAST_KEY_RECORD_COPY,
    COAST_KEY_OBSERVE_PROBES,
    COAST_KEY_BUDGETS,
    COAST_KEY_WINDOW,
    COAST_KEY_SLACK,
    COAST_KEY_FINISH_BY,
    COAST_KEY_MAX_SLOWDOWN,
    COAST_KEY_TOLERANCE,
    COAST_KEY_SENSITIVITY,
    COAST_KEY_MAX_WAIT,
    COAST_KEY_PLACEMENT,
    COAST_KEY_OVER_MAX_TIME,
    COAST_KEY_HOLDOUT,
    COAST_KEY_FREQUENCIES,
    COAST_KEY_WATTS,
    COAST_KEY_ALPHA,
    COAST_KEY_STATIC_WATTS,
    COAST_KEY_MAX_WATTS,
    COAST_KEY_IDLE_WATTS,
    COAST_KEY_SPEED,
    COAST_KEY_TURBO_FREQUENCY,
    COAST_KEY_CLOCK_DOMAIN,
    COAST_KEY_OFF_WATTS,
    COAST_KEY_BOOT_SECONDS,
    COAST_KEY_BOOT_JOULES,
    COAST_KEY_SHUTDOWN_SECONDS,
    COAST_KEY_SHUTDOWN_JOULES,
    COAST_KEY_GPU_FREQUENCIES,
    COAST_KEY_GPU_WATTS,
    COAST_KEY_GPU_IDLE_WATTS,
    COAST_KEY_COUNT,
};

enum coast_list {
    COAST_LIST_NONE,
    COAST_LIST_KHZ,
    COAST_LIST_WATTS,
    COAST_LIST_GPU_KHZ,
    COAST_LIST_GPU_WATTS,
    COAST_LISTS,
};

/* Every value is a number: seconds or COAST_UNSET, kHz, a word's index, or a list's length. */
struct coast_values {
    bool given[COAST_KEY_COUNT];
    double of[COAST_KEY_COUNT];
    double lists[COAST_LISTS][COAST_MAX_LEVELS];
};

static inline double coast_value_or(const struct coast_values *values, enum coast_key key,
                                    double otherwise)
{
    return values->given[key] ? values->of[key] : otherwise;
}

/* Lays a statement's pairs, all but a leading name, over the defaults in values. Returns 0 or -1.
 */
int coast_values_read(struct coast_values *values, const struct coast_statement *statement,
                      enum coast_scope scope, struct coast_error *error);

/* Makes a node line's values into a model. Returns 0, or -1 with the cause alone. */
int coast_values_model(const struct coast_values *values, struct coast_power *model,
                       struct coast_error *error);

/* The same for its Gpu keys alone. Leaves gpu as it is if there are none. */
int coast_values_gpu(const struct coast_values *values, struct coast_gpu_power *gpu,
                     struct coast_error *error);

#endif
