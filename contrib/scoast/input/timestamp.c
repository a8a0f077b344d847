#include "contrib/scoast/input/timestamp.h"

#include "solver/calendar/scan.h"
#include "solver/calendar/zone.h"
#include "solver/config/syntax.h"

#include <strings.h>
#include <time.h>

static const struct coast_zone local;

/* A wall time that occurs twice is the first. */
static int64_t from_local(int64_t wall)
{
    int64_t moments[2];
    coast_zone_moments(&local, wall, moments);
    return moments[0];
}

static int64_t unix_time(struct coast_moment moment)
{
    return moment.zoned ? moment.wall - moment.offset : from_local(moment.wall);
}

bool scoast_parse_timestamp(const char *text, int64_t *when)
{
    struct coast_moment moment;
    if (!coast_parse_timestamp(text, &moment))
        return false;
    *when = unix_time(moment);
    return true;
}

int scoast_parse_moment(const char *text, enum coast_date_order *order, int64_t *when)
{
    struct coast_moment moment;
    int status = coast_parse_moment(text, order, &moment);
    if (status > 0)
        *when = unix_time(moment);
    return status;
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
    if (*text &&
        (!scan_one_of(&text, "+-") || !coast_scan_digits(&text, &count) || count > INT32_MAX))
        return false;
    for (size_t i = 0; i < sizeof units / sizeof *units; i++) {
        int64_t moment = now + sign * count * units[i].seconds;
        if (strncasecmp(text, units[i].name, strlen(text)) == 0 && moment <= COAST_LAST_MOMENT) {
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
    bool separated = scan_one_of(&text, "/.");
    if (!scan_field(&text, separated ? 1 : 2, 2, 31, &day))
        return false;
    if (separated ? scan_one_of(&text, "/.") : coast_is_digit(*text)) {
        if (!scan_field(&text, 2, 2, 99, &year))
            return false;
        year += 2000;
    }
    if (!coast_day_start(year, month, day, &wall) ||
        (scan_one_of(&text, "-") && !coast_scan_time(&text, &wall)) || *text)
        return false;
    *when = from_local(wall);
    return true;
}

bool scoast_parse_when(const char *text, int64_t now, int64_t *when)
{
    static const char *const days[] = {"yesterday", "today", "tomorrow"};
    if (strncasecmp(text, "now", 3) == 0)
        return parse_offset(text + 3, now, when);
    time_t wall = now + coast_zone_offset(&local, now);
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
