#include "solver/config/when.h"

#include "solver/config/value.h"

#include <stddef.h>
#include <string.h>
#include <time.h>

enum {
    LONGEST_COUNT = 1000000000 /* of any unit */
};

struct day {
    int64_t year, month, day;
};

/* Moves the cursor past the word, if the text begins with it in any case. */
static bool take_word(const char **cursor, const char *word)
{
    size_t length = 0;
    for (; word[length]; length++)
        if (coast_lower((*cursor)[length]) != word[length])
            return false;
    *cursor += length;
    return true;
}

static bool parse_offset(const char *text, int64_t *seconds)
{
    static const struct {
        const char *name;
        int seconds;
    } units[] = {{"second", 1}, {"minute", 60}, {"hour", 3600}, {"day", 86400}, {"week", 604800}};
    int64_t count = 0, unit = 1;
    int sign = *text == '-' ? -1 : 1;
    if (*text && (!strchr("+-", *text++) || !coast_scan_digits(&text, &count)))
        return false;
    text += *text == ' ';
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        if (take_word(&text, units[i].name)) {
            unit = units[i].seconds;
            take_word(&text, "s");
            break;
        }
    }
    if (*text || count > LONGEST_COUNT)
        return false;
    *seconds = sign * count * unit;
    return true;
}

static struct day day_after(int64_t now, int days)
{
    time_t time = (time_t)now;
    struct tm local = {0};
    localtime_r(&time, &local);
    struct tm date = {
        .tm_year = local.tm_year, .tm_mon = local.tm_mon, .tm_mday = local.tm_mday + days};
    timegm(&date);
    return (struct day){date.tm_year + 1900, date.tm_mon + 1, date.tm_mday};
}

static bool take_number_after(const char **cursor, char separator, int64_t *value)
{
    const char *text = *cursor + 1;
    if (**cursor != separator || !coast_scan_digits(&text, value))
        return false;
    *cursor = text;
    return true;
}

/* Leaves year at -1 if the text has none. */
static bool take_date(const char **cursor, struct day *day)
{
    const char *begin = *cursor;
    int64_t first;
    if (!coast_scan_digits(cursor, &first))
        return false;
    char separator = **cursor;
    ptrdiff_t digits = *cursor - begin;
    *day = (struct day){.year = -1, .month = first};
    if (separator == '/' || separator == '.') {
        bool taken = take_number_after(cursor, separator, &day->day);
        take_number_after(cursor, separator, &day->year);
        return taken;
    }
    if (digits == 4 && first > 1231) {
        day->year = first;
        return take_number_after(cursor, '-', &day->month) &&
               take_number_after(cursor, '-', &day->day);
    }
    *day = digits == 6 ? (struct day){first % 100, first / 10000, first / 100 % 100}
                       : (struct day){-1, first / 100, first % 100};
    return digits == 4 || digits == 6;
}

static bool take_day(const char **cursor, int64_t now, struct day *day)
{
    struct day today = *day = day_after(now, 0);
    if (take_word(cursor, "today"))
        return true;
    if (take_word(cursor, "tomorrow")) {
        *day = day_after(now, 1);
        return true;
    }
    if (!take_date(cursor, day) || day->month > 12 || day->day > 31)
        return false;
    if (day->year < 0)
        day->year = today.year + (day->month * 100 + day->day < today.month * 100 + today.day);
    else if (day->year < 100)
        day->year += 2000;
    return day->year >= 1971 && day->year <= 2999;
}

static bool parse_day_and_time(const char *text, int64_t now, int64_t *when)
{
    struct day day;
    int second = 0;
    if (!take_day(&text, now, &day) ||
        (*text && (!strchr("Tt- ", *text) || !coast_parse_time_of_day(text + 1, &second))))
        return false;
    struct tm date = {
        .tm_year = (int)day.year - 1900, .tm_mon = (int)day.month - 1, .tm_mday = (int)day.day};
    struct tm local = date;
    timegm(&date);
    local.tm_hour = second / 3600, local.tm_min = second / 60 % 60, local.tm_sec = second % 60;
    local.tm_isdst = -1;
    *when = mktime(&local);
    return date.tm_mon == day.month - 1 && date.tm_mday == day.day;
}

bool coast_parse_when(const char *text, int64_t now, struct coast_when *moment)
{
    int second;
    if (coast_parse_time_of_day(text, &second)) {
        *moment = (struct coast_when){second, true};
        return true;
    }
    int64_t at = 0;
    bool relative = take_word(&text, "now");
    if (!(relative ? parse_offset(text, &at) : parse_day_and_time(text, now, &at)))
        return false;
    at += relative ? now : 0;
    if (at > 0)
        *moment = (struct coast_when){.at = at};
    return at > 0;
}
