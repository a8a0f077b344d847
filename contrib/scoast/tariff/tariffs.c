#include "contrib/scoast/tariff/tariffs.h"

#include "solver/config/value.h"

#include <stdio.h>
#include <time.h>

static const char *const options[COAST_TARIFF_KINDS] = {"--price", "--co2"};

int scoast_tariffs_load(struct coast_tariff tariffs[COAST_TARIFF_KINDS],
                        const char *const values[COAST_TARIFF_KINDS], const struct coast_conf *conf,
                        struct coast_error *error)
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        tariffs[kind] = (struct coast_tariff){0};
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++) {
        const char *value = values[kind] || !conf ? values[kind] : conf->tariffs[kind];
        double number;
        if (!value)
            continue;
        if (!coast_parse_number(value, &number) || number < 0 || number > 1e9)
            return coast_fail(error, "%s: '%s' is not a number from 0 to 1e9", options[kind],
                              coast_excerpt(value).text);
        tariffs[kind] = coast_tariff_flat(number);
    }
    return 0;
}

void scoast_tariffs_clear(struct coast_tariff tariffs[COAST_TARIFF_KINDS])
{
    for (int kind = 0; kind < COAST_TARIFF_KINDS; kind++)
        coast_tariff_clear(&tariffs[kind]);
}

struct moment {
    char text[32];
};

static struct moment local_moment(time_t when)
{
    struct moment moment = {"?"};
    struct tm fields;
    if (localtime_r(&when, &fields))
        strftime(moment.text, sizeof moment.text, "%FT%R", &fields);
    return moment;
}

struct scoast_tariff_note scoast_tariff_gaps_note(const struct coast_tariff *tariff, int64_t from,
                                                  int64_t to)
{
    struct scoast_tariff_note note = {""};
    struct coast_tariff_gaps gaps = coast_tariff_gaps(tariff, from, to);
    if (gaps.count)
        snprintf(note.text, sizeof note.text,
                 "%.200s has no value for %.1f of %.1f hours, %sfrom %s to %s. That time takes the "
                 "series' mean, %.4g per kWh.",
                 tariff->name, (double)gaps.seconds / 3600, (double)(to - from) / 3600,
                 gaps.count > 1 ? "first " : "", local_moment(gaps.first_from).text,
                 local_moment(gaps.first_to).text, tariff->mean);
    return note;
}
