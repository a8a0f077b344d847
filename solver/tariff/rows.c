/* Makes an entry of each value in the table's rows. */
#include "solver/tariff/reading.h"

#include "solver/calendar/scan.h"
#include "solver/config/names.h"
#include "solver/config/syntax.h"
#include "solver/tariff/cell.h"

#include <math.h>

static const double LARGEST_VALUE = 1e9; /* per kWh */

struct tally {
    int rows, first;
};

struct pass {
    struct reading *reading;
    const char *usual_rows;         /* the publisher's, if they apply */
    struct tally timeless, skipped; /* rows with no time, and with one that the clocks skip */
    bool zone_assumed;

    /* The highest period of the day of this cell. */
    const char *day;
    int64_t last_period;
};

static void count_row(struct tally *tally, int row)
{
    if (!tally->rows++)
        tally->first = row;
}

static bool row_has(const struct coast_csv *csv, int row, const char *text)
{
    for (int column = 0; column < csv->columns; column++)
        if (coast_same_word(coast_csv_cell(csv, row, column), text))
            return true;
    return false;
}

static bool any_row_has(const struct coast_csv *csv, const char *text)
{
    for (int row = 0; text && row < csv->rows; row++)
        if (row_has(csv, row, text))
            return true;
    return false;
}

static bool is_wanted(const struct pass *pass, int row)
{
    const struct reading *reading = pass->reading;
    for (int i = 0; i < MAX_ROW_HINTS && reading->hints.rows[i]; i++)
        if (!row_has(&reading->csv, row, reading->hints.rows[i]))
            return false;
    return !pass->usual_rows || row_has(&reading->csv, row, pass->usual_rows);
}

static int fail_time(struct reading *reading, int row, int column, struct point point)
{
    struct coast_excerpt text = coast_excerpt(coast_csv_cell(&reading->csv, row, column));
    if (!point.ambiguous)
        return reading_fail(reading, row, "'%s' is not a date or time like those of the other rows",
                            text.text);
    if (reading->order)
        return reading_fail(reading, row, "'%s' has its %s first, unlike the other dates",
                            text.text, reading->order == COAST_DATES_DAY_FIRST ? "month" : "day");
    return reading_fail(reading, row,
                        "'%s' is ambiguous, as no date shows whether the day or the month comes "
                        "first; add ,dates=dmy or ,dates=mdy to the file's name",
                        text.text);
}

static struct cell cell_at(struct reading *reading, int row, int column)
{
    return cell_parse(coast_csv_cell(&reading->csv, row, column),
                      column == reading->times.start && reading->times.bare_ranges,
                      &reading->order);
}

/* A column of zones gives the offset of a time that has none. */
static struct coast_moment in_row_zone(const struct reading *reading, int row,
                                       struct coast_moment moment)
{
    const char *zone = coast_csv_cell(&reading->csv, row, reading->times.zone);
    bool covers_summer = coast_list_has("CET,MEZ,EET,WET", zone);
    if (!moment.zoned && *zone && !reading->hints.zone && !covers_summer)
        moment.zoned = coast_zone_parse_offset(zone, &moment.offset);
    return moment;
}

/* Returns false if the zone's clocks skip the time. */
static bool locate(const struct reading *reading, struct coast_moment moment, int64_t moments[2])
{
    if (!moment.zoned)
        return coast_zone_moments(&reading->zone, moment.wall, moments);
    moments[0] = moments[1] = moment.wall - moment.offset;
    return true;
}

int64_t rows_stated_end(struct reading *reading, const struct entry *entry)
{
    const struct time_columns *times = &reading->times;
    int column = times->end >= 0 ? times->end : times->clock >= 0 ? times->clock : times->start;
    struct cell cell = cell_at(reading, entry->row, column);
    struct point end = times->end >= 0 ? cell.start : cell.end;
    if (end.ambiguous)
        return fail_time(reading, entry->row, column, end);
    if (!end.shape)
        return 0;
    if (end.shape == SHAPE_CLOCK) {
        struct coast_moment start = cell_at(reading, entry->row, times->start).start.moment;
        start.wall += end.moment.wall - start.wall % DAY;
        end.moment = start;
    }
    for (int days = 0; days <= (end.shape == SHAPE_CLOCK); days++, end.moment.wall += DAY) {
        int64_t moments[2];
        locate(reading, in_row_zone(reading, entry->row, end.moment), moments);
        if (moments[1] > entry->from)
            return moments[moments[0] <= entry->from];
    }
    return reading_fail(reading, entry->row, "the interval ends before it begins");
}

static int read_value(struct reading *reading, int row, int column, double *value)
{
    int status = coast_csv_number(&reading->csv, row, column, value, reading->error);
    if (status == 0 && reading->fallback >= 0)
        status = coast_csv_number(&reading->csv, row, reading->fallback, value, reading->error);
    if (status < 0)
        return -1;
    *value = status ? *value * unit_scale(&reading->unit, reading->kind) : NAN;
    if (fabs(*value) > LARGEST_VALUE || (*value < 0 && reading->kind == COAST_TARIFF_CARBON))
        return reading_fail(reading, row, "%g per kWh is out of range", *value);
    return 0;
}

static int add_entry(struct reading *reading, struct entry entry)
{
    if (reading->count == COAST_MAX_SERIES_STEPS)
        return reading_fail(reading, entry.row, "past the limit of %d values",
                            COAST_MAX_SERIES_STEPS);
    if (!coast_grow(&reading->entries, (size_t)reading->count, sizeof entry))
        return reading_fail(reading, -1, "out of memory");
    reading->entries[reading->count++] = entry;
    return 0;
}

static int read_day_parts(struct reading *reading, int row, struct coast_moment day)
{
    for (int column = 0; column < reading->csv.columns; column++) {
        struct day_part part;
        struct coast_moment start = day;
        int64_t moments[2];
        double value;
        if (!cell_day_part(&reading->headings[column], &part))
            continue;
        if (read_value(reading, row, column, &value) < 0)
            return -1;
        start.wall += part.from;
        if (isnan(value) || !locate(reading, start, moments))
            continue;
        int64_t from = moments[part.again];
        if (add_entry(reading, (struct entry){from, from, from + part.seconds, value, row}) < 0)
            return -1;
    }
    return 0;
}

static int64_t last_period_of_day(struct pass *pass, int row)
{
    const struct coast_csv *csv = &pass->reading->csv;
    const struct time_columns *times = &pass->reading->times;
    if (pass->day && !strcmp(pass->day, coast_csv_cell(csv, row, times->start)))
        return pass->last_period;
    pass->day = coast_csv_cell(csv, row, times->start);
    pass->last_period = 0;
    for (int64_t number; row < csv->rows; row++) {
        if (strcmp(pass->day, coast_csv_cell(csv, row, times->start)) != 0)
            break;
        if (coast_parse_integer(coast_csv_cell(csv, row, times->period), &number) &&
            number > pass->last_period)
            pass->last_period = number;
    }
    return pass->last_period;
}

/* On a day when clocks change, periods are either counted through, to 23 or 25 hours, or named by
 * the clock. The day's last one tells which. */
static int add_period(struct pass *pass, int row, struct coast_moment *start)
{
    struct reading *reading = pass->reading;
    const struct time_columns *times = &reading->times;
    int64_t number, begins[2], ends[2];
    if (!coast_parse_integer(coast_csv_cell(&reading->csv, row, times->period), &number))
        return fail_time(reading, row, times->period, (struct point){0});
    struct coast_moment next = *start;
    next.wall += DAY;
    locate(reading, *start, begins);
    locate(reading, next, ends);
    int64_t periods = last_period_of_day(pass, row) + 1 - times->first_period;
    if (periods * times->period_seconds == ends[0] - begins[0])
        *start = (struct coast_moment){.wall = begins[0], .zoned = true};
    start->wall += (number - times->first_period) * times->period_seconds;
    return 0;
}

/* Returns 1 with the row's time, 0 for a row of units, totals or remarks, or -1. */
static int read_time(struct pass *pass, int row, struct coast_moment *start)
{
    struct reading *reading = pass->reading;
    const struct time_columns *times = &reading->times;
    const int columns[] = {times->start, times->clock};
    const enum shape shapes[] = {SHAPE_MOMENT, SHAPE_CLOCK};
    for (int i = 0; i < 2 && columns[i] >= 0; i++) {
        struct point point = cell_at(reading, row, columns[i]).start;
        if (!point.shape && !coast_is_digit(*coast_csv_cell(&reading->csv, row, columns[i])))
            return 0;
        if (point.shape != shapes[i] || point.ambiguous)
            return fail_time(reading, row, columns[i], point);
        if (i == 0)
            *start = in_row_zone(reading, row, point.moment);
        else
            start->wall += point.moment.wall;
    }
    pass->zone_assumed |= !start->zoned && !reading->zone.named && !reading->hints.zone;
    return times->period >= 0 && add_period(pass, row, start) < 0 ? -1 : 1;
}

static int read_row(struct pass *pass, int row)
{
    struct reading *reading = pass->reading;
    struct coast_moment start = {0};
    int status = read_time(pass, row, &start);
    if (status == 0 && row > 0)
        count_row(&pass->timeless, row);
    if (status <= 0)
        return status;
    if (reading->value < 0)
        return read_day_parts(reading, row, start);
    struct entry entry = {.row = row};
    int64_t moments[2];
    if (read_value(reading, row, reading->value, &entry.value) < 0)
        return -1;
    if (!locate(reading, start, moments) && !reading->times.label_ends) {
        if (!isnan(entry.value))
            count_row(&pass->skipped, row);
        return 0;
    }
    entry.from = moments[0];
    entry.later = moments[1];
    return add_entry(reading, entry);
}

static void note_pass(const struct pass *pass)
{
    struct reading *reading = pass->reading;
    if (pass->zone_assumed)
        reading_note(reading, -1, "it names no time zone, so its times are local; %s",
                     ",zone=Europe/Berlin or ,zone=UTC after its name sets one");
    if (pass->usual_rows)
        reading_note(reading, -1, "reading the rows of %s; ,rows=TEXT chooses others",
                     pass->usual_rows);
    if (pass->timeless.rows)
        reading_note(reading, pass->timeless.first, "left out, as it has no time (%d such in all)",
                     pass->timeless.rows);
    if (pass->skipped.rows)
        reading_note(reading, pass->skipped.first,
                     "left out, as the clocks skip this time in spring (%d such in all)",
                     pass->skipped.rows);
}

int rows_read(struct reading *reading)
{
    struct pass pass = {.reading = reading};
    const struct coast_csv *csv = &reading->csv;
    for (int i = 0; i < MAX_ROW_HINTS && reading->hints.rows[i]; i++)
        if (!any_row_has(csv, reading->hints.rows[i]))
            return reading_fail(reading, -1, "no row has a cell '%s'",
                                coast_excerpt(reading->hints.rows[i]).text);
    if (!reading->hints.rows[0] && any_row_has(csv, reading->publisher->rows))
        pass.usual_rows = reading->publisher->rows;
    for (int row = 0; row < csv->rows; row++)
        if (is_wanted(&pass, row) && read_row(&pass, row) < 0)
            return -1;
    note_pass(&pass);
    return 0;
}
