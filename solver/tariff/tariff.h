/* What a kWh costs, in money or in grams of CO2: one number, or a series over time.
 *
 * Times are Unix seconds. Time that a series does not cover takes the series' mean, so every query
 * has an answer; whoever shows that answer says how much was filled in.
 */
#ifndef COAST_TARIFF_H
#define COAST_TARIFF_H

#include <stdbool.h>
#include <stdint.h>

enum coast_tariff_kind {
    COAST_TARIFF_PRICE,  /* money for each kWh, in whole units of the currency; may be negative */
    COAST_TARIFF_CARBON, /* grams for each kWh */
    COAST_TARIFF_KINDS,
};

static inline const char *coast_tariff_key(enum coast_tariff_kind kind)
{
    return kind == COAST_TARIFF_PRICE ? "Price" : "Carbon";
}

struct coast_tariff_step {
    int64_t from, to;
    double value;
    double excess; /* the integral of value less the mean, over all earlier steps */
};

/* All zeros is none: its values are NAN. */
struct coast_tariff {
    bool given;
    double mean;                     /* the number, or the series' mean over the time it covers */
    char currency[8];                /* such as EUR; "" if it is not known, and for carbon */
    char *name;                      /* of the series' file; NULL for a number */
    struct coast_tariff_step *steps; /* in order of time, and never overlapping */
    int count;                       /* 0 for a number */
};

static inline struct coast_tariff coast_tariff_flat(double value)
{
    return (struct coast_tariff){.given = true, .mean = value};
}

/* Makes a series of one step or more, whose from, to and value are set. Takes over the steps. */
struct coast_tariff coast_tariff_series(struct coast_tariff_step *steps, int count);

void coast_tariff_clear(struct coast_tariff *tariff);

/* This and the next take time in the logarithm of the number of steps. */
double coast_tariff_at(const struct coast_tariff *tariff, double when);

/* The mean from one time to another; of an empty span, the value at its start. Times a steady
 * draw's kWh over that span, it gives the draw's money or grams. */
double coast_tariff_mean(const struct coast_tariff *tariff, double from, double to);

/* What a series does not cover of a span. A number covers everything. */
struct coast_tariff_gaps {
    int count;
    int64_t seconds;
    int64_t first_from, first_to;
};

struct coast_tariff_gaps coast_tariff_gaps(const struct coast_tariff *tariff, int64_t from,
                                           int64_t to);

/* How dear energy is now, against the day around now: -1 if it is free or pays, 0 at that day's
 * mean, 1 at twice the mean. It goes by the price's series, or else by the carbon's, and is 0 where
 * neither covers now. */
double coast_tariff_dearness(const struct coast_tariff tariffs[COAST_TARIFF_KINDS], int64_t now);

#endif
