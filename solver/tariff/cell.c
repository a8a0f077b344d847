#include "solver/tariff/cell.h"

#include "solver/calendar/scan.h"
#include "solver/common/text.h"
#include "solver/tariff/words.h"

#include <math.h>
#include <stdio.h>

enum {
    MAX_CELL_BYTES = 96,
    SPREADSHEET_1970 = 25569, /* spreadsheets count days from the end of 1899 */
};

/* YYYYMMDD, with or without HHMM. */
static bool parse_compact(const char *text, int64_t *wall)
{
    int year, month, day, hour = 0, minute = 0;
    bool valid = scan_field(&text, 4, 4, 2099, &year) && scan_field(&text, 2, 2, 12, &month) &&
                 scan_field(&text, 2, 2, 31, &day) && coast_day_start(year, month, day, wall) &&
                 (!*text || (scan_field(&text, 2, 2, 24, &hour) &&
                             scan_field(&text, 2, 2, 59, &minute) && !*text));
    *wall += hour * 3600 + minute * 60;
    return valid;
}

/* A compact date, Unix seconds or milliseconds, or a spreadsheet's days; all from about 1980. */
static struct point parse_number(const char *text, double number)
{
    struct point point = {.shape = SHAPE_MOMENT, .bare_number = true};
    if (parse_compact(text, &point.moment.wall))
        return point;
    if (number > 30000 && number < 70000) {
        point.moment.wall = 60 * llround((number - SPREADSHEET_1970) * DAY / 60);
        return point;
    }
    double seconds = number > 3e11 ? number / 1000 : number;
    if (!(seconds > 3e8 && seconds < 5e9))
        return (struct point){0};
    point.moment = (struct coast_moment){.wall = llround(seconds), .zoned = true};
    return point;
}

static struct point parse_point(const char *text, enum coast_date_order *order)
{
    struct point point = {.shape = SHAPE_CLOCK};
    const char *rest = text;
    double number;
    if (coast_parse_number(text, &number))
        return parse_number(text, number);
    if (strpbrk(text, ":mM") && coast_scan_time(&rest, &point.moment.wall) && !*rest)
        return point;
    int status = coast_parse_moment(text, order, &point.moment);
    point.shape = status ? SHAPE_MOMENT : SHAPE_NONE;
    point.ambiguous = status < 0;
    return point;
}

static struct point parse_hour(const char *text)
{
    int hour;
    if (!scan_field(&text, 1, 2, 24, &hour) || *text)
        return (struct point){0};
    return (struct point){.shape = SHAPE_CLOCK, .moment.wall = hour * 3600L};
}

/* Reads what stands before and after a mark of this length. */
static bool split_at(const char *text, const char *mark, size_t length,
                     enum coast_date_order *order, struct cell *cell)
{
    char before[MAX_CELL_BYTES], after[MAX_CELL_BYTES];
    snprintf(before, sizeof before, "%.*s", (int)(mark - text), text);
    snprintf(after, sizeof after, "%s", mark + length);
    const char *start = coast_trim(before), *end = coast_trim(after);
    *cell = (struct cell){parse_hour(start), parse_hour(end)};
    if (cell->start.shape && cell->end.shape)
        return true;
    cell->start = parse_point(start, order);
    if (!cell->start.shape || cell->start.bare_number)
        return false;
    cell->end = parse_point(end, order);
    return cell->end.shape && !cell->end.bare_number;
}

static bool parse_range(const char *text, enum coast_date_order *order, struct cell *cell)
{
    static const char *const marks[] = {" - ", "\u2013", " to ", "-", "/"};
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        for (const char *at = text; (at = strstr(at, marks[i])); at++)
            if (split_at(text, at, strlen(marks[i]), order, cell))
                return true;
    return false;
}

struct cell cell_parse(const char *text, bool range_first, enum coast_date_order *order)
{
    struct cell cell;
    if (strlen(text) >= MAX_CELL_BYTES)
        return (struct cell){0};
    struct point whole = parse_point(text, order);
    if ((range_first || !whole.shape) && parse_range(text, order, &cell))
        return cell;
    return (struct cell){.start = whole};
}

static bool skip(const char **cursor, const char *words)
{
    bool found = strncmp(*cursor, words, strlen(words)) == 0;
    *cursor += found ? strlen(words) : 0;
    return found;
}

bool cell_day_part(const struct words *heading, struct day_part *part)
{
    const char *text = heading->text;
    int hour, quarter;
    if (!(skip(&text, " hour ") || skip(&text, " h ") || skip(&text, " he ")) ||
        !scan_field(&text, 1, 2, 24, &hour) || !hour || !skip(&text, " "))
        return false;
    *part = (struct day_part){(hour - 1) * 3600, 3600, !skip(&text, "a ") && skip(&text, "b ")};
    if (skip(&text, "q ") && scan_field(&text, 1, 1, 4, &quarter) && quarter && skip(&text, " ")) {
        part->seconds = 900;
        part->from += (quarter - 1) * 900;
    }
    return !*text;
}
