/* Reads a price or a carbon intensity as Price, Carbon, --price and --co2 give it:
 *
 *     0.25        0.25EUR        250 EUR/MWh
 *     FILE[,column=NAME][,rows=TEXT][,unit=EUR/MWh][,zone=Europe/Berlin][,dates=dmy|mdy]
 *
 * FILE is a time series in CSV or JSON, as markets and grid operators publish them.
 */
#ifndef COAST_TARIFF_LOAD_H
#define COAST_TARIFF_LOAD_H

#include "solver/common/text.h"
#include "solver/tariff/tariff.h"

enum {
    COAST_MAX_TARIFF_NOTES = 8,
    COAST_MAX_SERIES_BYTES = 64 << 20,
    COAST_MAX_SERIES_STEPS = 2000000,

    /* The controller reads what coast.conf names, and must stay small and prompt. */
    COAST_MAX_CONF_SERIES_BYTES = 8 << 20,
};

/* What a reading assumed or left out. Each is a message that names the file. */
struct coast_tariff_notes {
    int count;
    struct coast_error list[COAST_MAX_TARIFF_NOTES];
};

struct coast_tariff_source {
    enum coast_tariff_kind kind;
    const char *value;
    const char *beside; /* a file in the directory that a relative path starts from, or NULL */
    struct coast_text *(*open)(const char *path, struct coast_error *error);
    size_t max_bytes;
};

/* The source for Price or Carbon. Its value is NULL if conf does not set that. */
struct coast_conf;
struct coast_tariff_source coast_tariff_in_conf(const struct coast_conf *conf,
                                                enum coast_tariff_kind kind);

/* Returns 0, or -1 with tariff empty. */
int coast_tariff_load(const struct coast_tariff_source *source, struct coast_tariff *tariff,
                      struct coast_tariff_notes *notes, struct coast_error *error);

/* The path of the source's file, for the caller to free; NULL for a number, or without memory. */
char *coast_tariff_path(const struct coast_tariff_source *source);

struct coast_tariff_time {
    char text[32];
};

/* A moment in local time, for a message. */
struct coast_tariff_time coast_tariff_time(int64_t when);

#endif
