/* Moments as Slurm's --begin spells them, in local time. */
#ifndef COAST_CONFIG_WHEN_H
#define COAST_CONFIG_WHEN_H

#include <stdbool.h>
#include <stdint.h>

struct coast_when {
    int64_t at;       /* Unix time */
    bool time_of_day; /* no day was given, and at is in seconds since midnight */
};

/* Reads the whole text, which is one of:
 *
 *     now, now+90, now+2hours, now-1day      seconds, minutes, hours, days or weeks
 *     17:00, 5PM, midnight, noon, teatime    a time of day
 *     DAY, or DAY and a time of day, with a T, a dash or a blank between them
 *
 * DAY is today, tomorrow, YYYY-MM-DD, MM/DD[/YY], MM.DD[.YY] or MMDD[YY]. One without a year is the
 * next such day, today included. Returns false, and leaves moment alone, for any other text. */
bool coast_parse_when(const char *text, int64_t now, struct coast_when *moment);

#endif
