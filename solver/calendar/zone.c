#include "solver/calendar/zone.h"

#include "solver/calendar/scan.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <time.h>
#include <unistd.h>

#define AMERICAN ",M3.2.0,M11.1.0"

/* Rules are written as in the TZ variable, where hours count westwards. */
static const struct {
    const char *standard, *summer; /* that follow one time */
    const char *changing;          /* that name the zone with its clock changes */
    const char *rule;
} known[] = {
    {"GMT", "BST", "BST", "S0D,M3.5.0/1,M10.5.0"},
    {"WET", "WEST", "WET", "S0D,M3.5.0/1,M10.5.0"},
    {"CET,MEZ", "CEST,MESZ", "CET,CEST,MEZ,MESZ", "S-1D,M3.5.0,M10.5.0/3"},
    {"EET", "EEST", "EET,EEST", "S-2D,M3.5.0/3,M10.5.0/4"},
    {"EST", "EDT", "EPT,EDT", "S5D" AMERICAN},
    {"CST", "CDT", "CPT,CDT", "S6D" AMERICAN},
    {"MST", "MDT", "MPT,MDT", "S7D" AMERICAN},
    {"PST", "PDT", "PPT,PDT", "S8D" AMERICAN},
    {"AEST", "AEDT", "AEDT", "S-10D,M10.1.0,M4.1.0/3"},
    {"NZST", "NZDT", "NZT,NZDT", "S-12D,M9.5.0,M4.1.0/3"},
    {"JST,KST", NULL, NULL, "S-9"},
};

/* Reads [+|-]H[[:]MM]. */
static bool scan_hours(const char **cursor, int most, int *seconds)
{
    int sign = **cursor == '-' ? -1 : 1, hours, minutes = 0;
    scan_one_of(cursor, "+-");
    if (!scan_field(cursor, 1, 2, most, &hours) ||
        ((scan_one_of(cursor, ":") || coast_is_digit(**cursor)) &&
         !scan_field(cursor, 2, 2, 59, &minutes)))
        return false;
    *seconds = sign * (hours * 3600 + minutes * 60);
    return true;
}

static bool scan_abbreviation(const char **cursor)
{
    const char *start = *cursor;
    *cursor += strcspn(start, *start == '<' ? ">" : "+-,0123456789");
    scan_one_of(cursor, ">");
    return *cursor > start;
}

static bool scan_change(const char **cursor, struct coast_clock_change *change)
{
    change->seconds = 2 * 3600;
    return scan_one_of(cursor, ",") && scan_one_of(cursor, "M") &&
           scan_field(cursor, 1, 2, 12, &change->month) && scan_one_of(cursor, ".") &&
           scan_field(cursor, 1, 1, 5, &change->week) && scan_one_of(cursor, ".") &&
           scan_field(cursor, 1, 1, 6, &change->weekday) &&
           (!scan_one_of(cursor, "/") || scan_hours(cursor, 99, &change->seconds));
}

static bool parse_rule(const char *text, struct coast_zone *zone)
{
    int west;
    if (!scan_abbreviation(&text) || !scan_hours(&text, 24, &west))
        return false;
    *zone = (struct coast_zone){.named = true, .standard = -west, .summer = -west};
    if (!scan_abbreviation(&text))
        return !*text;
    west -= 3600;
    if (*text != ',' && !scan_hours(&text, 24, &west))
        return false;
    zone->summer = -west;
    return scan_change(&text, &zone->begins) && scan_change(&text, &zone->ends) && !*text;
}

/* A file of the zone database ends with a line that holds the zone's present rule. */
static bool find_in_database(const char *name, struct coast_zone *zone)
{
    char path[128], tail[80];
    if (!strchr(name, '/') || strchr(name, '.') ||
        snprintf(path, sizeof path, "/usr/share/zoneinfo/%s", name) >= (int)sizeof path)
        return false;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool whole = lseek(fd, -(off_t)sizeof tail, SEEK_END) >= 0 &&
                 read(fd, tail, sizeof tail) == (ssize_t)sizeof tail;
    close(fd);
    tail[sizeof tail - 1] = '\0';
    const char *line = whole ? memrchr(tail, '\n', sizeof tail) : NULL;
    return line && parse_rule(line + 1, zone);
}

bool coast_zone_parse_offset(const char *text, int *offset)
{
    bool from_utc = strncasecmp(text, "UTC", 3) == 0 || strncasecmp(text, "GMT", 3) == 0;
    const char *rest = text + (from_utc ? 3 : 0);
    *offset = 0;
    if (*rest == '+' || *rest == '-')
        return (from_utc || strspn(rest + 1, "0123456789") >= 2) && scan_hours(&rest, 14, offset) &&
               !*rest;
    if ((from_utc && !*rest) || coast_same_word(text, "Z"))
        return true;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        struct coast_zone zone;
        bool summer = coast_list_has(known[i].summer, text);
        if ((summer || coast_list_has(known[i].standard, text)) &&
            parse_rule(known[i].rule, &zone)) {
            *offset = summer ? zone.summer : zone.standard;
            return true;
        }
    }
    return false;
}

bool coast_zone_find(const char *name, struct coast_zone *zone)
{
    int offset;
    for (size_t i = 0; i < sizeof known / sizeof *known; i++)
        if (coast_list_has(known[i].changing, name))
            return parse_rule(known[i].rule, zone);
    if (!coast_zone_parse_offset(name, &offset))
        return find_in_database(name, zone);
    *zone = (struct coast_zone){.named = true, .standard = offset, .summer = offset};
    return true;
}

/* The wall time at which the clocks change in this year. */
static int64_t change_in(const struct coast_clock_change *change, int tm_year)
{
    struct tm first = {.tm_year = tm_year, .tm_mon = change->month - 1, .tm_mday = 1};
    struct tm next = {.tm_year = tm_year, .tm_mon = change->month, .tm_mday = 1};
    int64_t day = timegm(&first);
    day += (int64_t)((change->weekday - first.tm_wday + 7) % 7 + 7 * (change->week - 1)) * DAY;
    return (day < timegm(&next) ? day : day - 7 * (int64_t)DAY) + change->seconds;
}

int coast_zone_offset(const struct coast_zone *zone, int64_t when)
{
    time_t moment = when;
    struct tm fields;
    if (!zone->named)
        return localtime_r(&moment, &fields) ? (int)fields.tm_gmtoff : 0;
    if (zone->standard == zone->summer || !gmtime_r(&moment, &fields))
        return zone->standard;
    int64_t begins = change_in(&zone->begins, fields.tm_year) - zone->standard;
    int64_t ends = change_in(&zone->ends, fields.tm_year) - zone->summer;
    bool summer = begins < ends ? when >= begins && when < ends : when >= begins || when < ends;
    return summer ? zone->summer : zone->standard;
}

/* For local time mktime would do, but it looks at the zone's file on every call. */
bool coast_zone_moments(const struct coast_zone *zone, int64_t wall, int64_t moments[2])
{
    int before = coast_zone_offset(zone, wall - DAY), after = coast_zone_offset(zone, wall + DAY);
    bool as_before = before == after || coast_zone_offset(zone, wall - before) == before;
    bool as_after = before != after && coast_zone_offset(zone, wall - after) == after;
    moments[0] = wall - (as_after && !as_before ? after : before);
    moments[1] = wall - (as_after ? after : before);
    return as_before || as_after;
}
