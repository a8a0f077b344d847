#include "solver/config/value.h"

#include "solver/config/syntax.h"
#include "solver/model/snapshot.h"

#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MINUTE = 60,
    HOUR = 60 * MINUTE,
    DAY = 24 * HOUR,
};

bool coast_scan_digits(const char **cursor, int64_t *value)
{
    const char *at = *cursor;
    int64_t sum = 0;
    for (; coast_is_digit(*at); at++) {
        if (at - *cursor == 18)
            return false;
        sum = sum * 10 + (*at - '0');
    }
    if (at == *cursor)
        return false;
    *cursor = at;
    *value = sum;
    return true;
}

bool coast_parse_integer(const char *text, int64_t *value)
{
    bool negative = *text == '-';
    int64_t size;
    text += negative || *text == '+';
    if (!coast_scan_digits(&text, &size) || *text)
        return false;
    *value = negative ? -size : size;
    return true;
}

/* Reads a leading number, and returns what follows it; NULL if there is none. */
static const char *scan_number(const char *text, double *value)
{
    const char *digits = text + (*text == '-' || *text == '+');
    if (!coast_is_digit(digits[*digits == '.']) ||
        (digits[0] == '0' && coast_lower(digits[1]) == 'x'))
        return NULL;
    locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
    if (!plain)
        return NULL;
    char *end;
    *value = strtod_l(text, &end, plain);
    freelocale(plain);
    return isfinite(*value) ? end : NULL;
}

bool coast_parse_number(const char *text, double *value)
{
    int64_t whole;
    double number;
    if (coast_parse_integer(text, &whole)) {
        *value = (double)whole;
        return true;
    }
    const char *rest = scan_number(text, &number);
    if (!rest || *rest)
        return false;
    *value = number;
    return true;
}

/* Reads up to three numbers joined by colons. Returns how many, or 0 if they are malformed. */
static int scan_clock(const char **cursor, int64_t parts[3])
{
    for (int count = 0;; ++*cursor) {
        int64_t number;
        if (count == 3 || !coast_scan_digits(cursor, &number) || number > UINT32_MAX)
            return 0;
        parts[count++] = number;
        if (**cursor != ':')
            return count;
    }
}

bool coast_parse_duration(const char *text, int64_t *seconds)
{
    if (!coast_is_digit(*text)) {
        if (!coast_same_word(text, "UNLIMITED") && !coast_same_word(text, "INFINITE") &&
            strcmp(text, "-1") != 0)
            return false;
        *seconds = COAST_NEVER;
        return true;
    }
    int64_t days = 0;
    int64_t fraction;
    int64_t parts[3] = {0};
    bool has_days = strchr(text, '-');
    if (has_days && (!coast_scan_digits(&text, &days) || *text++ != '-' || days > UINT32_MAX))
        return false;
    int count = scan_clock(&text, parts);
    bool has_seconds = count == 3 || (count == 2 && !has_days);
    if (has_seconds && *text == '.' && (text++, !coast_scan_digits(&text, &fraction)))
        return false;
    int64_t total = has_days || count == 3
                        ? days * DAY + parts[0] * HOUR + parts[1] * MINUTE + parts[2]
                        : parts[0] * MINUTE + parts[1];
    if (!count || *text || total > INT64_C(36525) * DAY)
        return false;
    *seconds = total;
    return true;
}

bool coast_parse_time_of_day(const char *text, int *seconds_after_midnight)
{
    static const struct {
        const char *word;
        int hour;
    } words[] = {{"midnight", 0}, {"elevenses", 11}, {"noon", 12}, {"fika", 15}, {"teatime", 16}};
    for (size_t i = 0; i < sizeof words / sizeof *words; i++) {
        if (coast_same_word(text, words[i].word)) {
            *seconds_after_midnight = words[i].hour * HOUR;
            return true;
        }
    }
    int64_t parts[3] = {0};
    int count = scan_clock(&text, parts);
    text += *text == ' ';
    bool afternoon = coast_same_word(text, "PM");
    if (count && (afternoon || coast_same_word(text, "AM"))) {
        if (parts[0] < 1 || parts[0] > 12)
            return false;
        parts[0] = parts[0] % 12 + (afternoon ? 12 : 0);
    } else if (count < 2 || *text) {
        return false;
    }
    int64_t total = parts[0] * HOUR + parts[1] * MINUTE + parts[2];
    if (parts[1] > 59 || parts[2] > 59 || total > DAY)
        return false;
    *seconds_after_midnight = (int)(total % DAY);
    return true;
}

bool coast_parse_khz(const char *text, uint32_t *khz)
{
    double number;
    const char *unit = scan_number(text, &number);
    if (!unit)
        return false;
    unit += *unit == ' ';
    if (coast_same_word(unit, "GHz") || coast_same_word(unit, "G"))
        number *= 1e6;
    else if (coast_same_word(unit, "MHz") || coast_same_word(unit, "M"))
        number *= 1e3;
    else if (*unit && !coast_same_word(unit, "kHz"))
        return false;
    if (number < 1e4 || number > 2e7)
        return false;
    *khz = (uint32_t)lround(number);
    return true;
}

bool coast_parse_watts(const char *text, double *watts)
{
    double number;
    const char *unit = scan_number(text, &number);
    if (!unit)
        return false;
    unit += *unit == ' ';
    if (coast_same_word(unit, "kW") || coast_same_word(unit, "k"))
        number *= 1e3;
    else if (*unit == 'M' && (coast_same_word(unit, "MW") || !unit[1]))
        number *= 1e6;
    else if (*unit && !coast_same_word(unit, "W"))
        return false;
    if (!(number > 0 && number <= 1e10))
        return false;
    *watts = number;
    return true;
}

/* bare is the power of 1024 that a number without a suffix has. */
static bool parse_with_suffix(const char *text, int bare, double *value)
{
    static const char suffixes[] = "kmgtp";
    double number;
    const char *rest = scan_number(text, &number);
    if (!rest || number < 0 || number > 1e30)
        return false;
    const char *suffix = *rest ? strchr(suffixes, coast_lower(*rest)) : NULL;
    if (*rest && (!suffix || (rest[1] && !coast_same_word(rest + 1, "B"))))
        return false;
    *value = ldexp(number, 10 * (suffix ? (int)(suffix - suffixes) + 1 : bare));
    return true;
}

bool coast_parse_scaled(const char *text, double *value)
{
    return parse_with_suffix(text, 0, value);
}

bool coast_parse_megabytes(const char *text, uint64_t *megabytes)
{
    double bytes;
    if (!parse_with_suffix(text, 2, &bytes) || bytes > 0x1p60)
        return false;
    *megabytes = (uint64_t)ceil(ldexp(bytes, -20));
    return true;
}
