/* Headings, reduced to their words, and the units that they name. Private to this directory. */
#ifndef COAST_TARIFF_WORDS_H
#define COAST_TARIFF_WORDS_H

#include "solver/tariff/tariff.h"

/* In lower case, with a blank before and after each: "SpotPrice [€/MWh]" is " spot price eur mwh ".
 * Letters and digits are words apart. */
struct words {
    char text[256];
};

struct words words_of(const char *text);

/* Whether they hold any of these words or phrases, which stand between commas. */
bool words_have(const struct words *words, const char *phrases);

/* A factor is 0 if the words do not name that part. */
struct unit {
    double kwh;   /* in the unit of energy */
    double money; /* whole units of the currency, in the unit of money */
    double grams;
    char currency[8];
    bool alone; /* the words name nothing else */
};

struct unit unit_of(const struct words *words);

/* The money or the grams, whichever this kind counts. */
static inline double unit_amount(const struct unit *unit, enum coast_tariff_kind kind)
{
    return kind == COAST_TARIFF_PRICE ? unit->money : unit->grams;
}

/* Turns a value in this unit into one per kWh. A part that is not named is the usual one. */
double unit_scale(const struct unit *unit, enum coast_tariff_kind kind);

#endif
