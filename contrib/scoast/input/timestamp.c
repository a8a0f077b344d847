#include "contrib/scoast/input/timestamp.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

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

/* Adds HH[:MM[:SS[.fraction]]]. */
static bool scan_time(const char **cursor, int64_t *wall)
{
    int hour;
    int minute = 0;
    int second = 0;
    if (!scan_field(cursor, 1, 2, 24, &hour) ||
        (accept(cursor, ":") && !scan_field(cursor, 2, 2, 59, &minute)) ||
        (accept(cursor, ":") && !scan_field(cursor, 2, 2, 60, &second)))
        return false;
    if (accept(cursor, "."))
        *cursor += strspn(*cursor, "0123456789");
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

bool scoast_parse_timestamp(const char *text, int64_t *when)
{
    int64_t wall;
    if (coast_is_digit(*text) && coast_parse_integer(text, &wall)) {
        if (wall <= last_moment)
            *when = wall;
        return wall <= last_moment;
    }
    int year, month, day;
    if (!scan_field(&text, 4, 4, 2999, &year) || !accept(&text, "-/") ||
        !scan_field(&text, 1, 2, 12, &month) || !accept(&text, "-/") ||
        !scan_field(&text, 1, 2, 31, &day) || !day_start(year, month, day, &wall))
        return false;
    if (*text && (!accept(&text, "Tt ") || !scan_time(&text, &wall)))
        return false;
    return apply_zone(text, wall, when);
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
