/* A report is one line of whole numbers between commas, which no locale can misread. Each version
 * adds its fields after those of the one before. */
#include "plugin/wire/wire.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const char key[] = "COAST_REPORT=";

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
    FIELDS,
};

enum {
    MILLION = 1000000,
    MOST_MILLIWATTS = 1000 * MILLION,
    MAX_DIGITS = 12,
};

static const int64_t most[FIELDS] = {
    [VERSION] = COAST_WIRE_REPORT_VERSION,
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
};

_Static_assert(sizeof key + FIELDS * (MAX_DIGITS + 1) <= COAST_WIRE_REPORT_BYTES, "a report fits");

void coast_wire_merge_report(struct coast_wire_report *report,
                             const struct coast_wire_report *later)
{
    if (later->clock != COAST_CLOCK_UNSTATED)
        report->clock = later->clock;
    if (later->reading.probe_at)
        report->reading = later->reading;
    if (later->peak_khz > report->peak_khz)
        report->peak_khz = later->peak_khz;
}

bool coast_wire_report_has_news(const struct coast_wire_report *report)
{
    return report->clock != COAST_CLOCK_UNSTATED || report->reading.probe_at || report->peak_khz;
}

void coast_wire_pack_report(const struct coast_wire_report *report,
                            char text[COAST_WIRE_REPORT_BYTES])
{
    const struct coast_reading *reading = &report->reading;
    const double values[FIELDS] = {
        [VERSION] = COAST_WIRE_REPORT_VERSION,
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
    };
    int length = 0;

    for (int i = 0; i < FIELDS; i++)
        length += snprintf(text + length, (size_t)(COAST_WIRE_REPORT_BYTES - length), "%s%lld",
                           i ? "," : key, llround(fmin(fmax(values[i], 0), (double)most[i])));
}

/* Returns how many fields the text has, or -1 if one is no number within its bounds. */
static int take_fields(const char *text, int64_t values[FIELDS])
{
    for (int i = 0; i < FIELDS; i++) {
        int digits = 0;

        for (; digits < MAX_DIGITS && isdigit((unsigned char)*text); digits++)
            values[i] = values[i] * 10 + (*text++ - '0');
        if (!digits || values[i] > most[i] || (*text && *text != ','))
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

    if (!text || strncmp(text, key, strlen(key)) != 0)
        return false;

    int count = take_fields(text + strlen(key), values);

    if (!values[VERSION] || count != (values[VERSION] == 1 ? VERSION_1_FIELDS : FIELDS))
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
                    .whole_node = values[WHOLE_NODE]},
        .peak_khz = (uint32_t)values[PEAK_KHZ],
    };
    return true;
}
