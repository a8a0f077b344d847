/* Time zones other than the process's own, which a thread in the controller may not change.
 *
 * A zone has its present rule for all years. A wall time is a clock's reading, counted in seconds
 * as if it were UTC.
 */
#ifndef COAST_ZONE_H
#define COAST_ZONE_H

#include <stdbool.h>
#include <stdint.h>

/* All zeros is local time. */
struct coast_zone {
    bool named;
    int standard, summer; /* seconds east of UTC; equal if its clocks never change */
    struct coast_clock_change {
        int month, week, weekday; /* week 5 is the last, and weekday 0 is Sunday */
        int seconds;              /* after midnight, by the clock before it changes */
    } begins, ends;               /* of summer time */
};

/* Finds a zone as a heading names it: UTC, UTC+1, CET, EPT, or Europe/Berlin from the system's
 * database. CET covers its summer time, as it does in markets' headings. */
bool coast_zone_find(const char *name, struct coast_zone *zone);

/* The offset that follows one time: Z, +01:00, UTC+1, or an abbreviation such as CET or CEST. */
bool coast_zone_parse_offset(const char *text, int *offset);

int coast_zone_offset(const struct coast_zone *zone, int64_t when);

/* The first and the last moment with this wall time, which differ where clocks go back. Returns
 * false if clocks skip it; both are then what it would be had they not changed. */
bool coast_zone_moments(const struct coast_zone *zone, int64_t wall, int64_t moments[2]);

#endif
