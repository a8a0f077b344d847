/* Moments as Slurm prints and takes them. Local time is the TZ variable's. */
#ifndef SCOAST_TIMESTAMP_H
#define SCOAST_TIMESTAMP_H

#include <stdbool.h>
#include <stdint.h>

/* Reads YYYY-MM-DD[THH:MM[:SS]], also with a blank for the T or a zone after it, or Unix seconds.
 * Returns false for anything else. */
bool scoast_parse_timestamp(const char *text, int64_t *when);

/* Reads a value of -S or -E: the above, now[{+|-}COUNT[UNIT]], today, yesterday, tomorrow,
 * MM/DD[/YY][-HH:MM[:SS]], MM.DD[.YY], MMDD[YY], or a time of day, which is today's. */
bool scoast_parse_when(const char *text, int64_t now, int64_t *when);

#endif
