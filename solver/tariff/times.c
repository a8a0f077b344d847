/* Finds the columns that give each row's time, their zone, and the order of day and month. */
#include "solver/tariff/reading.h"

#include "solver/calendar/scan.h"
#include "solver/config/syntax.h"
#include "solver/tariff/cell.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    SAMPLE_ROWS = 200,
    MAX_PERIODS = 300, /* of five minutes, on the longest day */
};

static const char end_words[] =
    "end,ending,to,until,till,bis,ende,fin,endtime,intervalendtime,settlementdate,he";
static const char time_words[] = "time,timestamp,date,datetime,datum,data,day,start,from,begin,"
                                 "unix,epoch,utc,ts,end,to";
static const char period_words[] = "hour,hours,hr,he,stunde,heure,ora,hora,uur,period,periode,"
                                   "periodo,sp";

/* What most cells near the top of a column hold. */
struct content {
    enum shape shape;
    bool dates_only, zoned, ranges, bare_ranges;
};

static bool is_short_range(const char *text)
{
    enum coast_date_order order = COAST_DATES_UNSETTLED;
    struct cell cell = cell_parse(text, true, &order);
    return cell.end.shape == SHAPE_CLOCK &&
           (cell.end.moment.wall + DAY - cell.start.moment.wall % DAY) % DAY <= HOUR;
}

static struct content content_of(const struct reading *reading, int column)
{
    struct content content = {.dates_only = true, .bare_ranges = true};
    bool numbers = column == 0 || words_have(&reading->headings[column], time_words);
    int shapes[SHAPE_CLOCK + 1] = {0};
    for (int row = 0; row < reading->csv.rows && row < SAMPLE_ROWS; row++) {
        const char *text = coast_csv_cell(&reading->csv, row, column);
        enum coast_date_order order = COAST_DATES_UNSETTLED;
        struct cell cell = cell_parse(text, false, &order);
        enum shape shape = cell.start.bare_number && !numbers ? SHAPE_NONE : cell.start.shape;
        shapes[shape] += strpbrk(text, "0123456789") != NULL;
        if (!shape)
            continue;
        content.dates_only &= cell.start.moment.wall % DAY == 0;
        content.zoned |= cell.start.moment.zoned;
        content.ranges |= cell.end.shape != SHAPE_NONE;
        content.bare_ranges = content.bare_ranges && is_short_range(text);
    }
    content.shape = shapes[SHAPE_CLOCK] > shapes[SHAPE_MOMENT] ? SHAPE_CLOCK : SHAPE_MOMENT;
    if (!shapes[content.shape] || shapes[content.shape] < shapes[SHAPE_NONE])
        content.shape = SHAPE_NONE;
    return content;
}

/* A zone whose clocks change outranks the offsets beside it, as in "CET (UTC+1)". */
static int zone_rank(const struct coast_zone *zone)
{
    return !zone->named ? 0 : zone->standard != zone->summer ? 3 : zone->standard ? 2 : 1;
}

/* In running text only capitals name a zone, as "west" and "est" are words too. */
static void find_zone_between(const char *text, const char *marks, bool any_case,
                              struct coast_zone *best)
{
    while (*(text += strspn(text, marks))) {
        char name[64];
        struct coast_zone zone;
        size_t length = strcspn(text, marks);
        snprintf(name, sizeof name, "%.*s", (int)length, text);
        bool capitals = strspn(name, "ABCDEFGHIJKLMNOPQRSTUVWXYZ") >= 3;
        bool possible = length >= 3 && *name >= 'A' && (any_case || capitals || strchr(name, '/'));
        if (possible && coast_zone_find(name, &zone) && zone_rank(&zone) > zone_rank(best))
            *best = zone;
        text += length;
    }
}

static struct coast_zone zone_in(const char *text, bool any_case)
{
    struct coast_zone zone = {0};
    find_zone_between(text, " \t\n\"#()[],;=", any_case, &zone);
    find_zone_between(text, " \t\n\"#()[],;=/_.", any_case, &zone);
    if (any_case)
        find_zone_between(words_of(text).text, " ", true, &zone);
    return zone;
}

static struct coast_zone heading_zone(const struct reading *reading, int column)
{
    return column < 0 ? (struct coast_zone){0} : zone_in(reading->csv.header[column], true);
}

static bool is_end(const struct reading *reading, int column)
{
    const struct words *heading = &reading->headings[column];
    return words_have(heading, end_words) && !words_have(heading, "start,from,von,begin");
}

/* Of several columns of times, the one that leaves the least to guess. 0: it is of no use. */
static int start_rank(const struct reading *reading, const struct content *contents, int column)
{
    if (contents[column].shape != SHAPE_MOMENT ||
        words_have(&reading->headings[column], "updated,created,published,modified,issued"))
        return 0;
    struct coast_zone zone = heading_zone(reading, column);
    bool absolute = contents[column].zoned || (zone.named && zone.standard == zone.summer);
    bool exact = !contents[column].dates_only;
    return 1 + 8 * !is_end(reading, column) + 4 * exact + 2 * (exact && absolute) + zone.named;
}

/* A column of this shape, for the start or for the end, that can be read in the start's zone. */
static int find_column(const struct reading *reading, const struct content *contents,
                       enum shape shape, bool end)
{
    struct coast_zone own = heading_zone(reading, reading->times.start);
    for (int column = 0; column < reading->csv.columns; column++) {
        struct coast_zone zone = heading_zone(reading, column);
        if (column != reading->times.start && contents[column].shape == shape &&
            is_end(reading, column) == end &&
            (!zone.named || !own.named || zone.summer == own.summer))
            return column;
    }
    return -1;
}

/* The highest number in the column tells a period's length, unless its heading does. */
static bool take_period(struct reading *reading, int column)
{
    const struct words *heading = &reading->headings[column];
    int64_t least = MAX_PERIODS, most = -1, number;
    for (int row = 0; row < reading->csv.rows; row++)
        if (coast_parse_integer(coast_csv_cell(&reading->csv, row, column), &number)) {
            least = number < least ? number : least;
            most = number > most ? number : most;
        }
    if (least < 0 || most < 0 || most > MAX_PERIODS)
        return false;
    bool halves = words_have(heading, "settlement,sp,half");
    reading->times.period = column;
    reading->times.first_period = least > 0;
    reading->times.period_seconds = most > 100            ? 300
                                    : most > 50           ? 900
                                    : most > 25 || halves ? 1800
                                                          : HOUR;
    return true;
}

static void find_time_of_day(struct reading *reading, const struct content *contents)
{
    struct time_columns *times = &reading->times;
    if ((times->clock = find_column(reading, contents, SHAPE_CLOCK, false)) >= 0)
        return;
    for (int column = 0; column < reading->csv.columns; column++) {
        const struct words *heading = &reading->headings[column];
        if (!contents[column].shape && words_have(heading, period_words) &&
            !cell_day_part(heading, &(struct day_part){0}) && take_period(reading, column))
            return;
    }
    times->clock = find_column(reading, contents, SHAPE_CLOCK, true);
}

static void choose_columns(struct reading *reading, const struct content *contents)
{
    struct time_columns *times = &reading->times;
    for (int column = 0, best = 0; column < reading->csv.columns; column++) {
        int rank = start_rank(reading, contents, column);
        if (rank > best) {
            best = rank;
            times->start = column;
        }
        if (words_have(&reading->headings[column], "time zone,timezone,tz") &&
            !contents[column].shape)
            times->zone = column;
    }
    if (times->start < 0)
        return;
    times->bare_ranges = contents[times->start].bare_ranges;
    if (contents[times->start].dates_only)
        find_time_of_day(reading, contents);
    int label = times->clock >= 0 ? times->clock : times->start;
    if (contents[label].ranges || times->period >= 0)
        return;
    times->label_ends = is_end(reading, label) && !contents[label].dates_only;
    if (!times->label_ends && (times->end = find_column(reading, contents, SHAPE_CLOCK, true)) < 0)
        times->end = find_column(reading, contents, SHAPE_MOMENT, true);
}

static int choose_zone(struct reading *reading)
{
    const struct time_columns *times = &reading->times;
    if (reading->hints.zone) {
        if (coast_same_word(reading->hints.zone, "local") ||
            coast_zone_find(reading->hints.zone, &reading->zone))
            return 0;
        return reading_fail(reading, -1, "zone=%s is not known; name one such as UTC, CET or %s",
                            coast_excerpt(reading->hints.zone).text, "Europe/Berlin");
    }
    const int headings[] = {times->start, times->clock, times->period};
    for (int i = 0; i < 3 && !reading->zone.named; i++)
        reading->zone = heading_zone(reading, headings[i]);
    if (!reading->zone.named)
        reading->zone = zone_in(coast_csv_cell(&reading->csv, 0, times->zone), true);
    if (!reading->zone.named && (reading->zone = zone_in(reading->title, false)).named)
        reading_note(reading, -1, "the time zone is the one that the lines above the header name");
    return 0;
}

static int choose_order(struct reading *reading)
{
    const char *hint = reading->hints.dates;
    if (hint && !coast_list_has("dmy,mdy", hint))
        return reading_fail(reading, -1, "dates=%s is neither dmy nor mdy",
                            coast_excerpt(hint).text);
    if (hint)
        reading->order =
            coast_same_word(hint, "dmy") ? COAST_DATES_DAY_FIRST : COAST_DATES_MONTH_FIRST;
    for (int row = 0; row < reading->csv.rows && !reading->order; row++) {
        cell_parse(coast_csv_cell(&reading->csv, row, reading->times.start), false,
                   &reading->order);
        cell_parse(coast_csv_cell(&reading->csv, row, reading->times.end), false, &reading->order);
    }
    if (!reading->order)
        reading->order = reading->publisher->dates;
    return 0;
}

int times_find(struct reading *reading)
{
    reading->times =
        (struct time_columns){.start = -1, .clock = -1, .period = -1, .end = -1, .zone = -1};
    struct content *contents = calloc((size_t)reading->csv.columns, sizeof *contents);
    if (!contents)
        return reading_fail(reading, -1, "out of memory");
    for (int column = 0; column < reading->csv.columns; column++)
        contents[column] = content_of(reading, column);
    choose_columns(reading, contents);
    free(contents);
    if (reading->times.start < 0)
        return reading_fail(reading, 0,
                            "no column holds dates; the first has '%s', and a date is written as "
                            "2026-01-31 08:00, 31.01.2026 or 31/01/2026, with all of its year",
                            coast_excerpt(coast_csv_cell(&reading->csv, 0, 0)).text);
    return choose_zone(reading) < 0 ? -1 : choose_order(reading);
}

bool times_use(const struct reading *reading, int column)
{
    const struct time_columns *times = &reading->times;
    return column == times->start || column == times->clock || column == times->period ||
           column == times->end;
}
