#include "plugin/sched/read/options.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The value in an entry [SPANK_]_SLURM_SPANK_OPTION_<plugin>_<option>=value, or NULL. */
static const char *option_value(const char *entry, const char *suffix)
{
    const char *equals = entry ? strchr(entry, '=') : NULL;
    size_t length = strlen(suffix);
    if (!equals || (size_t)(equals - entry) < length || !strstr(entry, "_SLURM_SPANK_OPTION_"))
        return NULL;
    return memcmp(equals - length, suffix, length) == 0 ? equals + 1 : NULL;
}

struct job_options job_options_read(char *const *env, uint32_t count)
{
    struct job_options options = {.sensitivity = -1};
    bool on = false;
    for (uint32_t i = 0; env && i < count; i++) {
        options.own_clock |= env[i] && strcmp(env[i], OWN_CLOCK_ENTRY) == 0;
        options.own_timer |= env[i] && strcmp(env[i], OWN_TIMER_NAME "1") == 0;
        const char *value = option_value(env[i], "_coast");
        if (value) {
            options.off = strcasecmp(value, "off") == 0;
            on = strcasecmp(value, "on") == 0;
        }
        value = option_value(env[i], "_coast_sensitivity");
        if (value) {
            char *end;
            double number = strtod(value, &end);
            if (end != value && !*end && number >= 0 && number <= 1)
                options.sensitivity = number;
        }
    }
    options.own_timer &= !on;
    return options;
}
