/* Moments as Slurm prints and takes them. Local time is the TZ variable's. */
#ifndef SCOAST_TIMESTAMP_H
#define SCOAST_TIMESTAMP_H

#include <stdbool.h>
#include <stdint.h>

/* Reads YYYY-MM-DD[THH:MM[:SS]], also with a blank for the T or a zone after it, or Unix seconds.
 * Returns false for anything else. */
bool scoast_parse_timestamp(const char *text, int64_t *when);

enum scoast_date_order {
    SCOAST_DATES_UNSETTLED,
    SCOAST_DATES_DAY_FIRST,
    SCOAST_DATES_MONTH_FIRST,
};

/* Reads a moment in a file: the above, 31.01.2026, 31/01/2026, 1/31/2026 or a date with its month's
 * English name, with a time after it. A date that has only one reading settles the order. Returns
 * 1; 0 if text is no moment; -1 if the order is unsettled or contradicted. */
int scoast_parse_moment(const char *text, enum scoast_date_order *order, int64_t *when);

/* The order that all the dates with slashes or dashes in text agree on, if they settle one. */
enum scoast_date_order scoast_find_date_order(const char *text);

/* Reads a value of -S or -E: the above, now[{+|-}COUNT[UNIT]], today, yesterday, tomorrow,
 * MM/DD[/YY][-HH:MM[:SS]], MM.DD[.YY], MMDD[YY], or a time of day, which is today's. */
bool scoast_parse_when(const char *text, int64_t now, int64_t *when);

#endif
