/* Dates and times as files spell them, before any zone is chosen for those that name none. */
#ifndef COAST_MOMENT_H
#define COAST_MOMENT_H

#include <stdbool.h>
#include <stdint.h>

static const int64_t COAST_LAST_MOMENT = INT64_C(32503680000); /* the year 3000 */

struct coast_moment {
    int64_t wall; /* the clock's reading, counted as if it were UTC */
    bool zoned;   /* the text gives its offset */
    int offset;   /* seconds east of UTC */
};

/* Reads YYYY-MM-DD[THH:MM[:SS]], also with a blank for the T or a zone after it, or Unix seconds.
 * Returns false for anything else. */
bool coast_parse_timestamp(const char *text, struct coast_moment *moment);

enum coast_date_order {
    COAST_DATES_UNSETTLED,
    COAST_DATES_DAY_FIRST,
    COAST_DATES_MONTH_FIRST,
};

/* Reads the above, 31.01.2026, 31/01/2026, 1/31/2026 or a date with its month's English name, with
 * a time after it. A date that has only one reading settles the order. Returns 1; 0 if text is no
 * moment; -1 if the order is unsettled or contradicted. */
int coast_parse_moment(const char *text, enum coast_date_order *order, struct coast_moment *moment);

/* The order that all the dates with slashes or dashes in text agree on, if they settle one. */
enum coast_date_order coast_find_date_order(const char *text);

/* Midnight of a date as a wall time; false if there is no such date. */
bool coast_day_start(int year, int month, int day, int64_t *wall);

/* Adds HH[:MM[:SS[.fraction]]], which AM or PM may follow, and moves the cursor past it. */
bool coast_scan_time(const char **cursor, int64_t *wall);

#endif
