#include "solver/calendar/moment.h"

#include "solver/calendar/scan.h"
#include "solver/calendar/zone.h"

#include <stdio.h>
#include <strings.h>
#include <time.h>

bool coast_day_start(int year, int month, int day, int64_t *wall)
{
    struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
    *wall = timegm(&date);
    return year >= 1970 && date.tm_mon == month - 1 && date.tm_mday == day;
}

bool coast_scan_time(const char **cursor, int64_t *wall)
{
    int hour;
    int minute = 0;
    int second = 0;
    if (!scan_field(cursor, 1, 2, 24, &hour) ||
        (scan_one_of(cursor, ":") && !scan_field(cursor, 2, 2, 59, &minute)) ||
        (scan_one_of(cursor, ":") && !scan_field(cursor, 2, 2, 60, &second)))
        return false;
    if (scan_one_of(cursor, ".,"))
        *cursor += strspn(*cursor, "0123456789");
    const char *half = *cursor + (**cursor == ' ');
    if (hour <= 12 && (strncasecmp(half, "AM", 2) == 0 || strncasecmp(half, "PM", 2) == 0)) {
        hour = hour % 12 + (coast_lower(*half) == 'p' ? 12 : 0);
        *cursor = half + 2;
    }
    *wall += hour * 3600 + minute * 60 + second;
    return true;
}

/* Takes nothing, or an offset that may stand in brackets, as the zone of wall. */
static bool apply_zone(const char *text, int64_t wall, struct coast_moment *moment)
{
    char zone[16];
    *moment = (struct coast_moment){.wall = wall};
    scan_one_of(&text, " ");
    if (!*text)
        return true;
    size_t length = strlen(text), bracket = *text == '(' && text[length - 1] == ')';
    snprintf(zone, sizeof zone, "%.*s", (int)(length - 2 * bracket), text + bracket);
    moment->zoned = length < sizeof zone && coast_zone_parse_offset(zone, &moment->offset);
    return moment->zoned;
}

/* Reads the time and zone, if any, that follow a date. */
static bool finish_date(const char *text, int year, int month, int day, struct coast_moment *moment)
{
    int64_t wall;
    if (!coast_day_start(year, month, day, &wall))
        return false;
    if (*text) {
        scan_one_of(&text, ",");
        if (!scan_one_of(&text, "Tt -_"))
            return false;
        text += strspn(text, " ");
        if (!coast_scan_time(&text, &wall))
            return false;
    }
    return apply_zone(text, wall, moment);
}

bool coast_parse_timestamp(const char *text, struct coast_moment *moment)
{
    int64_t wall;
    if (coast_is_digit(*text) && coast_parse_integer(text, &wall)) {
        *moment = (struct coast_moment){.wall = wall, .zoned = true};
        return wall <= COAST_LAST_MOMENT;
    }
    int year, month, day;
    return scan_field(&text, 4, 4, 2999, &year) && scan_one_of(&text, "-/.") &&
           scan_field(&text, 1, 2, 12, &month) && scan_one_of(&text, "-/.") &&
           scan_field(&text, 1, 2, 31, &day) && finish_date(text, year, month, day, moment);
}

/* Unix time as a table of floats holds it. Smaller numbers are a spreadsheet's days. */
static bool parse_fractional(const char *text, struct coast_moment *moment)
{
    int64_t seconds;
    if (!coast_scan_digits(&text, &seconds) || !scan_one_of(&text, ".") ||
        text[strspn(text, "0123456789")] || seconds < 100000000 || seconds > COAST_LAST_MOMENT)
        return false;
    *moment = (struct coast_moment){.wall = seconds, .zoned = true};
    return true;
}

static bool parse_named_month(const char *text, struct coast_moment *moment)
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
                        moment) &&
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
    return scan_one_of(cursor, "/-.") && scan_field(cursor, 1, 2, 31, &date->second) &&
           scan_one_of(cursor, mark) && scan_field(cursor, 4, 4, 2999, &date->year) &&
           (date->first <= 12 || date->second <= 12);
}

static enum coast_date_order own_order(const struct loose_date *date)
{
    if (date->first > 12)
        return COAST_DATES_DAY_FIRST;
    return date->second > 12 ? COAST_DATES_MONTH_FIRST : COAST_DATES_UNSETTLED;
}

int coast_parse_moment(const char *text, enum coast_date_order *order, struct coast_moment *moment)
{
    struct loose_date date;
    const char *rest = text;
    if (coast_parse_timestamp(text, moment))
        return 1;
    if (!scan_loose_date(&rest, &date))
        return parse_fractional(text, moment) || parse_named_month(text, moment);
    if (date.mark == '.')
        return finish_date(rest, date.year, date.second, date.first, moment);
    enum coast_date_order own = own_order(&date);
    bool day_first = (own ? own : *order) == COAST_DATES_DAY_FIRST;
    if (!finish_date(rest, date.year, day_first ? date.second : date.first,
                     day_first ? date.first : date.second, moment))
        return 0;
    if (own && *order && own != *order)
        return -1;
    *order = own ? own : *order;
    return *order || date.first == date.second ? 1 : -1;
}

enum coast_date_order coast_find_date_order(const char *text)
{
    enum coast_date_order order = COAST_DATES_UNSETTLED;
    for (const char *at = text; *at; at++) {
        struct loose_date date;
        const char *rest = at;
        if ((at > text && !strchr("|,;\t\n\r\"=", at[-1])) || !scan_loose_date(&rest, &date) ||
            date.mark == '.' || !own_order(&date))
            continue;
        if (order && order != own_order(&date))
            return COAST_DATES_UNSETTLED;
        order = own_order(&date);
    }
    return order;
}
