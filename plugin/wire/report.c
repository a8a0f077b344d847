/* A report is one line of whole numbers between commas, which no locale can misread. Each version
 * adds its fields after those of the one before, and a report has the lowest from 2 that holds it.
 */
#include "plugin/wire/wire.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const char report_key[] = "COAST_REPORT=";
static const char joules_key[] = "COAST_GPU_JOULES=";

enum field {
    VERSION,
    RESTARTS,
    CLOCK,
    KIND,
    SENSITIVITY, /* in millionths */
    PROBE_AT,
    VERSION_1_FIELDS,

    SLOW_LIMIT = VERSION_1_FIELDS,
    SLOW_KHZ,
    SLOW_MILLIWATTS,
    FAST_LIMIT,
    FAST_KHZ,
    FAST_MILLIWATTS,
    SLOWDOWN, /* in millionths */
    WHOLE_NODE,
    PEAK_KHZ,
    VERSION_2_FIELDS,

    KNOB = VERSION_2_FIELDS,
    BY_GPU,
    CPU_BUSY, /* in millionths */
    GPU_PEAK_KHZ,
    FIELDS,
};

static const int field_count[] = {[1] = VERSION_1_FIELDS, [2] = VERSION_2_FIELDS, [3] = FIELDS};

enum joules_field {
    NODE = VERSION + 1,
    AGE_MILLIS,
    MILLIJOULES,
    GPU_MILLIS,
    LAST,
    JOULES_FIELDS,
};

enum {
    MILLION = 1000000,
    MOST_MILLIWATTS = 1000 * MILLION,
    MAX_DIGITS = 15,
};

static const int64_t most[FIELDS] = {
    [VERSION] = 3,
    [RESTARTS] = UINT32_MAX,
    [CLOCK] = COAST_CLOCK_OVERRIDDEN,
    [KIND] = COAST_READING_NO_EFFECT,
    [SENSITIVITY] = MILLION,
    [PROBE_AT] = COAST_WIRE_MAX_SECONDS,
    [SLOW_LIMIT] = INT32_MAX,
    [SLOW_KHZ] = INT32_MAX,
    [SLOW_MILLIWATTS] = MOST_MILLIWATTS,
    [FAST_LIMIT] = INT32_MAX,
    [FAST_KHZ] = INT32_MAX,
    [FAST_MILLIWATTS] = MOST_MILLIWATTS,
    [SLOWDOWN] = 100 * MILLION,
    [WHOLE_NODE] = 1,
    [PEAK_KHZ] = INT32_MAX,
    [KNOB] = COAST_KNOB_GPU,
    [BY_GPU] = 1,
    [CPU_BUSY] = MILLION,
    [GPU_PEAK_KHZ] = INT32_MAX,
};

static const int64_t most_of_joules[JOULES_FIELDS] = {
    [VERSION] = 1,
    [NODE] = COAST_WIRE_MAX_FIGURE,
    [AGE_MILLIS] = COAST_WIRE_MAX_FIGURE,
    [MILLIJOULES] = COAST_WIRE_MAX_FIGURE,
    [GPU_MILLIS] = COAST_WIRE_MAX_FIGURE,
    [LAST] = 1,
};

_Static_assert(sizeof report_key + FIELDS * (MAX_DIGITS + 1) <= COAST_WIRE_REPORT_BYTES,
               "a report fits");

void coast_wire_merge_report(struct coast_wire_report *report,
                             const struct coast_wire_report *later)
{
    if (later->clock != COAST_CLOCK_UNSTATED)
        report->clock = later->clock;
    if (later->reading.probe_at)
        report->reading = later->reading;
    if (later->peak_khz > report->peak_khz)
        report->peak_khz = later->peak_khz;
    if (later->gpu_peak_khz > report->gpu_peak_khz)
        report->gpu_peak_khz = later->gpu_peak_khz;
}

bool coast_wire_report_has_news(const struct coast_wire_report *report)
{
    return report->clock != COAST_CLOCK_UNSTATED || report->reading.probe_at || report->peak_khz ||
           report->gpu_peak_khz;
}

static void put_fields(char text[COAST_WIRE_REPORT_BYTES], const char *key, const double *values,
                       const int64_t *bounds, int count)
{
    int length = 0;

    for (int i = 0; i < count; i++)
        length += snprintf(text + length, (size_t)(COAST_WIRE_REPORT_BYTES - length), "%s%lld",
                           i ? "," : key, llround(fmin(fmax(values[i], 0), (double)bounds[i])));
}

void coast_wire_pack_report(const struct coast_wire_report *report,
                            char text[COAST_WIRE_REPORT_BYTES])
{
    const struct coast_reading *reading = &report->reading;
    int version = reading->by_gpu || reading->knob || report->gpu_peak_khz ? 3 : 2;
    const double values[FIELDS] = {
        [VERSION] = version,
        [RESTARTS] = report->restarts,
        [CLOCK] = report->clock,
        [KIND] = reading->kind,
        [SENSITIVITY] = reading->sensitivity * MILLION,
        [PROBE_AT] = (double)reading->probe_at,
        [SLOW_LIMIT] = reading->slow.limit_khz,
        [SLOW_KHZ] = reading->slow.khz,
        [SLOW_MILLIWATTS] = reading->slow.watts * 1000,
        [FAST_LIMIT] = reading->fast.limit_khz,
        [FAST_KHZ] = reading->fast.khz,
        [FAST_MILLIWATTS] = reading->fast.watts * 1000,
        [SLOWDOWN] = reading->slowdown * MILLION,
        [WHOLE_NODE] = reading->whole_node,
        [PEAK_KHZ] = report->peak_khz,
        [KNOB] = reading->knob,
        [BY_GPU] = reading->by_gpu,
        [CPU_BUSY] = reading->cpu_busy * MILLION,
        [GPU_PEAK_KHZ] = report->gpu_peak_khz,
    };

    put_fields(text, report_key, values, most, field_count[version]);
}

/* Returns how many fields follow the key, or -1 if one is no number within its bounds. values
 * starts as all zeros. */
static int take_fields(const char *text, const char *key, int64_t *values, const int64_t *bounds,
                       int room)
{
    if (!text || strncmp(text, key, strlen(key)) != 0)
        return -1;
    text += strlen(key);
    for (int i = 0; i < room; i++) {
        int digits = 0;

        for (; digits < MAX_DIGITS && isdigit((unsigned char)*text); digits++)
            values[i] = values[i] * 10 + (*text++ - '0');
        if (!digits || values[i] > bounds[i] || (*text && *text != ','))
            return -1;
        if (!*text++)
            return i + 1;
    }
    return -1;
}

static struct coast_sample sample_of(int64_t limit_khz, int64_t khz, int64_t milliwatts)
{
    return (struct coast_sample){(uint32_t)limit_khz, (uint32_t)khz, (double)milliwatts / 1000};
}

bool coast_wire_unpack_report(const char *text, struct coast_wire_report *report)
{
    int64_t values[FIELDS] = {0};
    int count = take_fields(text, report_key, values, most, FIELDS);

    if (count < 0 || count != field_count[values[VERSION]])
        return false;
    *report = (struct coast_wire_report){
        .restarts = (uint32_t)values[RESTARTS],
        .clock = (enum coast_record_clock)values[CLOCK],
        .reading = {.kind = (enum coast_reading_kind)values[KIND],
                    .sensitivity = (double)values[SENSITIVITY] / MILLION,
                    .probe_at = values[PROBE_AT],
                    .slow =
                        sample_of(values[SLOW_LIMIT], values[SLOW_KHZ], values[SLOW_MILLIWATTS]),
                    .fast =
                        sample_of(values[FAST_LIMIT], values[FAST_KHZ], values[FAST_MILLIWATTS]),
                    .slowdown = (double)values[SLOWDOWN] / MILLION,
                    .whole_node = values[WHOLE_NODE],
                    .knob = (enum coast_knob)values[KNOB],
                    .by_gpu = values[BY_GPU],
                    .cpu_busy = (double)values[CPU_BUSY] / MILLION},
        .peak_khz = (uint32_t)values[PEAK_KHZ],
        .gpu_peak_khz = (uint32_t)values[GPU_PEAK_KHZ],
    };
    return true;
}

void coast_wire_pack_joules(const struct coast_wire_joules *joules,
                            char text[COAST_WIRE_REPORT_BYTES])
{
    const double values[JOULES_FIELDS] = {
        [VERSION] = 1,
        [NODE] = (double)joules->node,
        [AGE_MILLIS] = (double)joules->age_millis,
        [MILLIJOULES] = (double)joules->millijoules,
        [GPU_MILLIS] = (double)joules->gpu_millis,
        [LAST] = joules->last,
    };

    put_fields(text, joules_key, values, most_of_joules, JOULES_FIELDS);
}

bool coast_wire_unpack_joules(const char *text, struct coast_wire_joules *joules)
{
    int64_t values[JOULES_FIELDS] = {0};

    if (take_fields(text, joules_key, values, most_of_joules, JOULES_FIELDS) != JOULES_FIELDS ||
        !values[VERSION])
        return false;
    *joules = (struct coast_wire_joules){.node = (uint64_t)values[NODE],
                                         .age_millis = values[AGE_MILLIS],
                                         .millijoules = values[MILLIJOULES],
                                         .gpu_millis = values[GPU_MILLIS],
                                         .last = values[LAST]};
    return true;
}
