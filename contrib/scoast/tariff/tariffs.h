/* The price and the carbon that a verb works with: its options', or else coast.conf's. */
#ifndef SCOAST_TARIFFS_H
#define SCOAST_TARIFFS_H

#include "solver/config/conf.h"

/* clang-format off */
/* --price and --co2, into an array of COAST_TARIFF_KINDS strings. */
#define OPTIONS_TARIFFS(values) \
    {.name = "price", .argument = "X|FILE", .text = &(values)[COAST_TARIFF_PRICE], \
     .help = "add cost, at this price per kWh or by this time series (default: Price in " \
             "coast.conf)"}, \
    {.name = "co2", .argument = "GRAMS|FILE", .text = &(values)[COAST_TARIFF_CARBON], \
     .help = "add CO2, at this many grams per kWh or by this time series (default: Carbon in " \
             "coast.conf)"}
/* clang-format on */

/* Loads each kind from its option's value, or from conf where that is NULL. conf may be NULL too.
 * What a series' reading rests on is said on stderr. A bad option fails; a bad series that only
 * coast.conf names is warned of and left out. Returns 0 or -1; scoast_tariffs_clear is due either
 * way. */
int scoast_tariffs_load(struct coast_tariff tariffs[COAST_TARIFF_KINDS],
                        const char *const values[COAST_TARIFF_KINDS], const struct coast_conf *conf,
                        struct coast_error *error);

void scoast_tariffs_clear(struct coast_tariff tariffs[COAST_TARIFF_KINDS]);

struct scoast_tariff_note {
    char text[512];
};

/* A sentence that names what a series does not cover of a span; "" if it covers all. */
struct scoast_tariff_note scoast_tariff_gaps_note(const struct coast_tariff *tariff, int64_t from,
                                                  int64_t to);

/* Completes "at ...": "0.25 EUR per kWh", or "the values of FILE, whose mean is 95 g per kWh". */
struct scoast_tariff_note scoast_tariff_describe(const struct coast_tariff *tariff,
                                                 enum coast_tariff_kind kind);

#endif
