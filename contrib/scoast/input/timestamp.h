/* Moments as Slurm prints and takes them. Local time is the TZ variable's. */
#ifndef SCOAST_TIMESTAMP_H
#define SCOAST_TIMESTAMP_H

#include "solver/calendar/moment.h"

/* As coast_parse_timestamp and coast_parse_moment, in local time unless text gives a zone. */
bool scoast_parse_timestamp(const char *text, int64_t *when);
int scoast_parse_moment(const char *text, enum coast_date_order *order, int64_t *when);

/* Reads a value of -S or -E: the above, now[{+|-}COUNT[UNIT]], today, yesterday, tomorrow,
 * MM/DD[/YY][-HH:MM[:SS]], MM.DD[.YY], MMDD[YY], or a time of day, which is today's. */
bool scoast_parse_when(const char *text, int64_t now, int64_t *when);

#endif
