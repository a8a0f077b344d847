#include "solver/hardware/node_options.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static const double least_khz = 100000, most_khz = 20000000;

/* What follows key in word, or NULL. */
static const char *value_of(const char *word, const char *key)
{
    return strncasecmp(word, key, strlen(key)) == 0 ? word + strlen(key) : NULL;
}

static bool take_clock(uint32_t *into, const char *value)
{
    char *unit;
    double khz = strtod(value, &unit);

    if (strcasecmp(unit, "GHz") == 0)
        khz *= 1e6;
    else if (strcasecmp(unit, "MHz") == 0)
        khz *= 1e3;
    else if (*unit && strcasecmp(unit, "kHz") != 0)
        khz = 0;
    if (!(khz >= least_khz && khz <= most_khz))
        return false;
    *into = (uint32_t)lround(khz);
    return true;
}

static const char *take_peak(struct coast_node_options *options, const char *value)
{
    return take_clock(&options->peak_khz, value)
               ? NULL
               : "peak takes a clock, such as 3.4GHz, 3400MHz or 3400000";
}

/* Restoring a GPU would lift a ceiling that the site has meant to declare. */
static const char *take_gpu_ceiling(struct coast_node_options *options, const char *value)
{
    options->gpu_ceiling_unknown = !take_clock(&options->gpu_ceiling_khz, value);
    return options->gpu_ceiling_unknown
               ? "gpu_ceiling takes a clock, such as 1.2GHz, 1200MHz or 1200000; no GPU is slowed"
               : NULL;
}

static const char *take_counters(struct coast_node_options *options, const char *value)
{
    options->no_counters = strcasecmp(value, "on") != 0;
    if (options->no_counters && strcasecmp(value, "off") != 0)
        return "counters takes on or off; they stay off";
    return NULL;
}

const char *coast_node_options_take(struct coast_node_options *options, const char *word)
{
    if (value_of(word, "peak="))
        return take_peak(options, value_of(word, "peak="));
    if (value_of(word, "gpu_ceiling="))
        return take_gpu_ceiling(options, value_of(word, "gpu_ceiling="));
    if (value_of(word, "counters="))
        return take_counters(options, value_of(word, "counters="));
    if (value_of(word, "hurry_check="))
        return NULL; /* of the first release; it does nothing */
    return "the options are counters=, peak= and gpu_ceiling=";
}
