/* Numbers and times as Slurm spells them, whatever the locale.
 *
 * Each function reads the whole string. It returns false, and leaves its result alone, if the
 * string is anything else or out of range.
 */
#ifndef COAST_VALUE_H
#define COAST_VALUE_H

#include <stdbool.h>
#include <stdint.h>

/* isdigit and tolower, for ASCII alone. */
static inline bool coast_is_digit(char c)
{
    return c >= '0' && c <= '9';
}

static inline char coast_lower(char c)
{
    return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

/* Unlike the rest, reads only a leading run of 1 to 18 digits, and moves the cursor past it. */
bool coast_scan_digits(const char **cursor, int64_t *value);

/* Decimal, with an optional sign. */
bool coast_parse_integer(const char *text, int64_t *value);

/* Finite and decimal, with a point and an optional exponent. */
bool coast_parse_number(const char *text, double *value);

/* MINUTES, MM:SS, HH:MM:SS, D-HH, D-HH:MM or D-HH:MM:SS, up to 100 years. A fraction of a second
 * is dropped. UNLIMITED, INFINITE and -1 give COAST_NEVER. */
bool coast_parse_duration(const char *text, int64_t *seconds);

/* HH:MM[:SS] with an optional AM or PM, or midnight, noon, elevenses, fika or teatime. */
bool coast_parse_time_of_day(const char *text, int *seconds_after_midnight);

/* kHz, or a number with kHz, MHz or GHz in any case. Between 10 MHz and 20 GHz. */
bool coast_parse_khz(const char *text, uint32_t *khz);

/* A number with an optional W, kW or MW, above 0 and at most 10 GW. Any case will do but mW, which
 * could mean either. */
bool coast_parse_watts(const char *text, double *watts);

/* A number with an optional K, M, G, T or P, powers of 1024, as a multiple of the bare unit. */
bool coast_parse_scaled(const char *text, double *value);

/* The same for memory, where a bare number is megabytes. Rounds up. */
bool coast_parse_megabytes(const char *text, uint64_t *megabytes);

#endif
