#include "contrib/scoast/input/timestamp.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>

enum {
    DAY = 86400
};

static const int64_t last_moment = INT64_C(32503680000); /* the year 3000 */

static long zone_offset(time_t when)
{
    struct tm fields;
    return localtime_r(&when, &fields) ? fields.tm_gmtoff : 0;
}

/* wall is a local clock reading, counted as if it were UTC. A reading that occurs twice is the
 * first. mktime would do, but looks at the zone's file on every call. */
static int64_t from_local(int64_t wall)
{
    long before = zone_offset(wall - DAY);
    long after = zone_offset(wall + DAY);
    if (before != after && zone_offset(wall - before) != before &&
        zone_offset(wall - after) == after)
        return wall - after;
    return wall - before;
}

/* Reads a number of least to most digits that is at most limit. */
static bool scan_field(const char **cursor, int least, int most, int limit, int *value)
{
    int count = 0;
    for (*value = 0; count < most && coast_is_digit(**cursor); count++)
        *value = *value * 10 + *(*cursor)++ - '0';
    return count >= least && *value <= limit;
}

static bool accept(const char **cursor, const char *choices)
{
    bool found = **cursor && strchr(choices, **cursor);
    *cursor += found;
    return found;
}

/* Midnight of a date, counted as if in UTC; false if there is no such date. */
static bool day_start(int year, int month, int day, int64_t *wall)
{
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *wall = timegm(&date);
    return year >= 1970 && date.tm_mon == month - 1 && date.tm_mday == day;
}

/* Adds HH[:MM[:SS[.fraction]]], which AM or PM may follow. */
static bool scan_time(const char **cursor, int64_t *wall)
{
    int hour;
    int minute = 0;
    int second = 0;
    if (!scan_field(cursor, 1, 2, 24, &hour) ||
        (accept(cursor, ":") && !scan_field(cursor, 2, 2, 59, &minute)) ||
        (accept(cursor, ":") && !scan_field(cursor, 2, 2, 60, &second)))
        return false;
    if (accept(cursor, ".,"))
        *cursor += strspn(*cursor, "0123456789");
    const char *half = *cursor + (**cursor == ' ');
    if (hour <= 12 && (strncasecmp(half, "AM", 2) == 0 || strncasecmp(half, "PM", 2) == 0)) {
        hour = hour % 12 + (coast_lower(*half) == 'p' ? 12 : 0);
        *cursor = half + 2;
    }
    *wall += hour * 3600 + minute * 60 + second;
    return true;
}

/* Takes nothing, Z, UTC or +HH[[:]MM] as the zone of wall. */
static bool apply_zone(const char *text, int64_t wall, int64_t *when)
{
    accept(&text, " ");
    if (!*text || coast_same_word(text, "Z") || coast_same_word(text, "UTC")) {
        *when = *text ? wall : from_local(wall);
        return true;
    }
    int sign = *text == '-' ? -1 : 1;
    int hours;
    int minutes = 0;
    if (!accept(&text, "+-") || !scan_field(&text, 2, 2, 14, &hours) ||
        ((accept(&text, ":") || *text) && !scan_field(&text, 2, 2, 59, &minutes)) || *text)
        return false;
    *when = wall - sign * (hours * 3600 + minutes * 60);
    return true;
}

/* Reads the time and zone, if any, that follow a date. */
static bool finish_date(const char *text, int year, int month, int day, int64_t *when)
{
    int64_t wall;
    if (!day_start(year, month, day, &wall))
        return false;
    if (*text) {
        accept(&text, ",");
        if (!accept(&text, "Tt -_"))
            return false;
        text += strspn(text, " ");
        if (!scan_time(&text, &wall))
            return false;
    }
    return apply_zone(text, wall, when);
}

bool scoast_parse_timestamp(const char *text, int64_t *when)
{
    int64_t wall;
    if (coast_is_digit(*text) && coast_parse_integer(text, &wall)) {
        if (wall <= last_moment)
            *when = wall;
        return wall <= last_moment;
    }
    int year, month, day;
    return scan_field(&text, 4, 4, 2999, &year) && accept(&text, "-/.") &&
           scan_field(&text, 1, 2, 12, &month) && accept(&text, "-/.") &&
           scan_field(&text, 1, 2, 31, &day) && finish_date(text, year, month, day, when);
}

/* Unix time as a table of floats holds it. Smaller numbers are a spreadsheet's days. */
static bool parse_fractional(const char *text, int64_t *when)
{
    int64_t seconds;
    if (!coast_scan_digits(&text, &seconds) || !accept(&text, ".") ||
        text[strspn(text, "0123456789")] || seconds < 100000000 || seconds > last_moment)
        return false;
    *when = seconds;
    return true;
}

static bool parse_named_month(const char *text, int64_t *when)
{
    static const char *const formats[] = {"%d %b %Y", "%d-%b-%Y",     "%b %d, %Y",
                                          "%b %d %Y", "%a, %d %b %Y", "%a %b %d %T %Y"};
    for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
        struct tm date = {0};
        const char *rest = strptime(text, formats[i], &date);
        if (!rest || date.tm_year > 1099)
            continue;
        char time[16];
        snprintf(time, sizeof time, " %d:%02d:%02d", date.tm_hour, date.tm_min, date.tm_sec);
        if (finish_date(*rest ? rest : time, date.tm_year + 1900, date.tm_mon + 1, date.tm_mday,
                        when) &&
            !(*rest && strstr(formats[i], "%T")))
            return true;
    }
    return false;
}

struct loose_date {
    int first, second, year;
    char mark;
};

/* A year of two digits is not read, as it might stand first. */
static bool scan_loose_date(const char **cursor, struct loose_date *date)
{
    if (!scan_field(cursor, 1, 2, 31, &date->first))
        return false;
    const char mark[] = {date->mark = **cursor, '\0'};
    return accept(cursor, "/-.") && scan_field(cursor, 1, 2, 31, &date->second) &&
           accept(cursor, mark) && scan_field(cursor, 4, 4, 2999, &date->year) &&
           (date->first <= 12 || date->second <= 12);
}

static enum scoast_date_order own_order(const struct loose_date *date)
{
    if (date->first > 12)
        return SCOAST_DATES_DAY_FIRST;
    return date->second > 12 ? SCOAST_DATES_MONTH_FIRST : SCOAST_DATES_UNSETTLED;
}

int scoast_parse_moment(const char *text, enum scoast_date_order *order, int64_t *when)
{
    struct loose_date date;
    const char *rest = text;
    if (scoast_parse_timestamp(text, when))
        return 1;
    if (!scan_loose_date(&rest, &date))
        return parse_fractional(text, when) || parse_named_month(text, when);
    if (date.mark == '.')
        return finish_date(rest, date.year, date.second, date.first, when);
    enum scoast_date_order own = own_order(&date);
    bool day_first = (own ? own : *order) == SCOAST_DATES_DAY_FIRST;
    if (!finish_date(rest, date.year, day_first ? date.second : date.first,
                     day_first ? date.first : date.second, when))
        return 0;
    if (own && *order && own != *order)
        return -1;
    *order = own ? own : *order;
    return *order || date.first == date.second ? 1 : -1;
}

enum scoast_date_order scoast_find_date_order(const char *text)
{
    enum scoast_date_order order = SCOAST_DATES_UNSETTLED;
    for (const char *at = text; *at; at++) {
        struct loose_date date;
        const char *rest = at;
        if ((at > text && !strchr("|,;\t\n\r\"=", at[-1])) || !scan_loose_date(&rest, &date) ||
            date.mark == '.' || !own_order(&date))
            continue;
        if (order && order != own_order(&date))
            return SCOAST_DATES_UNSETTLED;
        order = own_order(&date);
    }
    return order;
}

/* Reads what follows "now". A unit may be cut short. */
static bool parse_offset(const char *text, int64_t now, int64_t *when)
{
    static const struct {
        const char *name;
        int seconds;
    } units[] = {
        {"seconds", 1}, {"minutes", 60}, {"hours", 3600}, {"days", DAY}, {"weeks", 7 * DAY}};
    int sign = *text == '-' ? -1 : 1;
    int64_t count = 0;
    if (*text && (!accept(&text, "+-") || !coast_scan_digits(&text, &count) || count > INT32_MAX))
        return false;
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        int64_t moment = now + sign * count * units[i].seconds;
        if (strncasecmp(text, units[i].name, strlen(text)) == 0 && moment <= last_moment) {
            *when = moment < 0 ? 0 : moment;
            return true;
        }
    }
    return false;
}

/* Slurm's month-first dates. */
static bool parse_short_date(const char *text, int year, int64_t *when)
{
    int month, day;
    int64_t wall;
    if (!scan_field(&text, 1, 2, 12, &month))
        return false;
    bool separated = accept(&text, "/.");
    if (!scan_field(&text, separated ? 1 : 2, 2, 31, &day))
        return false;
    if (separated ? accept(&text, "/.") : coast_is_digit(*text)) {
        if (!scan_field(&text, 2, 2, 99, &year))
            return false;
        year += 2000;
    }
    if (!day_start(year, month, day, &wall) || (accept(&text, "-") && !scan_time(&text, &wall)) ||
        *text)
        return false;
    *when = from_local(wall);
    return true;
}

bool scoast_parse_when(const char *text, int64_t now, int64_t *when)
{
    static const char *const days[] = {"yesterday", "today", "tomorrow"};
    if (strncasecmp(text, "now", 3) == 0)
        return parse_offset(text + 3, now, when);
    time_t wall = now + zone_offset(now);
    int64_t midnight = wall - wall % DAY;
    for (int i = 0; i < 3; i++) {
        if (coast_same_word(text, days[i])) {
            *when = from_local(midnight + (i - 1) * DAY);
            return true;
        }
    }
    int seconds;
    if (coast_parse_time_of_day(text, &seconds)) {
        *when = from_local(midnight + seconds);
        return true;
    }
    struct tm today;
    if (gmtime_r(&wall, &today) && parse_short_date(text, today.tm_year + 1900, when))
        return true;
    /* A few digits are a mistyped date, not a second of 1970. */
    size_t digits = strspn(text, "0123456789");
    return (text[digits] || digits > 8) && scoast_parse_timestamp(text, when);
}
