/* Puts a series' entries in order of time, one for each moment, and gives each its length. */
#include "solver/tariff/reading.h"

#include "solver/calendar/scan.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum {
    NEARBY = 8, /* steps on each side that show what the usual one is */
};

static int by_time(const void *left, const void *right, void *direction)
{
    const struct entry *a = left, *b = right;
    if (a->from != b->from)
        return a->from < b->from ? -1 : 1;
    return *(const int *)direction * ((a->row > b->row) - (a->row < b->row));
}

/* When clocks go back, the second row with a wall time is of the second moment that has it. */
static void put_in_order(struct reading *reading)
{
    struct entry *entries = reading->entries;
    size_t count = (size_t)reading->count;
    int direction = entries[0].from > entries[count - 1].from ? -1 : 1;
    qsort_r(entries, count, sizeof *entries, by_time, &direction);
    for (size_t i = 1; i < count; i++)
        if (entries[i].from == entries[i - 1].from)
            entries[i].from = entries[i].later;
    qsort_r(entries, count, sizeof *entries, by_time, &direction);
}

/* Clocks go back on a Sunday, in spring or in autumn. A day's 25th hour falls on the Monday. */
static bool may_be_clock_change(const struct reading *reading, int64_t when)
{
    time_t wall = when + coast_zone_offset(&reading->zone, when);
    struct tm date;
    return gmtime_r(&wall, &date) && date.tm_wday <= 1 && date.tm_hour <= 3 &&
           (date.tm_mon == 3 || date.tm_mon == 9 || date.tm_mon == 10);
}

static int fail_clash(struct reading *reading, const struct entry *first, const struct entry *again)
{
    const struct coast_csv *csv = &reading->csv;
    for (int column = 0; column < csv->columns; column++) {
        const char *one = coast_csv_cell(csv, first->row, column);
        const char *other = coast_csv_cell(csv, again->row, column);
        double number;
        if (!times_use(reading, column) && strcmp(one, other) != 0 &&
            coast_csv_number(csv, first->row, column, &number, NULL) < 0)
            return reading_fail(reading, again->row,
                                "'%s' has the same time as '%s' on line %ld; choose one by adding "
                                ",rows=%s to the file's name",
                                coast_excerpt(other).text, coast_excerpt(one).text,
                                csv->lines[first->row], coast_excerpt(one).text);
    }
    return reading_fail(reading, again->row, "%s already has another value, on line %ld",
                        coast_tariff_time(again->from).text, csv->lines[first->row]);
}

/* Downloads may overlap. A file of another zone than the one it is read in repeats one hour a year,
 * which then takes the mean. Any other clash is an error. */
static int merge_repeats(struct reading *reading)
{
    struct entry *entries = reading->entries;
    int kept = 1;
    int64_t clash = INT32_MIN;
    for (int i = 1; i < reading->count; i++) {
        struct entry *last = &entries[kept - 1];
        if (entries[i].from != last->from) {
            entries[kept++] = entries[i];
        } else if (isnan(last->value)) {
            *last = entries[i];
        } else if (!isnan(entries[i].value) && entries[i].value != last->value) {
            bool fresh = last->from - clash > 300L * DAY;
            if (!may_be_clock_change(reading, last->from) || (!fresh && last->from - clash >= HOUR))
                return fail_clash(reading, last, &entries[i]);
            if (clash == INT32_MIN)
                reading_note(reading, entries[i].row,
                             "this time is repeated, and takes the mean of its values; if clocks "
                             "went back then, add the file's zone, as in ,zone=Europe/Berlin");
            clash = fresh ? last->from : clash;
            last->value = (last->value + entries[i].value) / 2;
        }
    }
    reading->count = kept;
    return 0;
}

/* Some tables have a row for each quarter of an hour, and a value in every other. */
static void drop_alternate_blanks(struct reading *reading)
{
    struct entry *entries = reading->entries;
    int kept = 0, values = 0;
    for (int i = 0; i < reading->count; i++) {
        if (i > 0 && !isnan(entries[i].value) && !isnan(entries[i - 1].value))
            return;
        values += !isnan(entries[i].value);
    }
    if (values < 3 || reading->times.end >= 0)
        return;
    for (int i = 0; i < reading->count; i++)
        if (!isnan(entries[i].value))
            entries[kept++] = entries[i];
    reading->count = kept;
}

/* From one entry to the next; 0 where either is missing. */
static int64_t distance(const struct reading *reading, int at)
{
    if (at < 0 || at + 1 >= reading->count)
        return 0;
    return reading->entries[at + 1].from - reading->entries[at].from;
}

/* The part of that distance which one value covers. The rest is a gap, if the steps nearby are
 * regular and far shorter. A tariff's steps, of days and nights or of seasons, leave none. */
static int64_t step_at(const struct reading *reading, int at)
{
    int64_t own = distance(reading, at), usual = own;
    for (int first = at - 2; first <= at; first++)
        if (distance(reading, first) == own && distance(reading, first + 1) == own &&
            distance(reading, first + 2) == own)
            return own;
    int most = 0, all = 0;
    for (int i = at - NEARBY; i <= at + NEARBY; i++) {
        int64_t step = distance(reading, i);
        int alike = 0;
        for (int j = at - NEARBY; step && j <= at + NEARBY; j++)
            alike += distance(reading, j) == step;
        all += step > 0;
        if (alike > most || (step && alike == most && step < usual)) {
            most = alike;
            usual = step;
        }
    }
    bool regular = most >= (usual <= HOUR ? 0.4 : 0.7) * all;
    return regular && 2 * own > 3 * usual ? usual : own;
}

static int find_span(struct reading *reading, int at, struct coast_tariff_step *step)
{
    const struct entry *entry = &reading->entries[at];
    *step = (struct coast_tariff_step){entry->from, entry->to, entry->value, 0};
    if (!step->to && reading->times.period >= 0)
        step->to = step->from + reading->times.period_seconds;
    if (!step->to && !reading->times.label_ends)
        step->to = rows_stated_end(reading, entry);
    if (step->to)
        return step->to < 0 ? -1 : 0;
    if (reading->count == 1)
        return reading_fail(reading, entry->row, "one row with no end is no series; give a number");
    if (reading->times.label_ends) {
        step->to = entry->from;
        step->from -= step_at(reading, at ? at - 1 : 0);
    } else {
        step->to = entry->from + step_at(reading, at + 1 < reading->count ? at : at - 1);
    }
    return 0;
}

/* Returns their number, or -1. Where intervals overlap, the later one holds. */
static int fill_steps(struct reading *reading, struct coast_tariff_step *steps)
{
    int count = 0;
    for (int i = 0; i < reading->count; i++) {
        if (isnan(reading->entries[i].value))
            continue;
        if (find_span(reading, i, &steps[count]) < 0)
            return -1;
        if (count && steps[count - 1].to > steps[count].from)
            steps[count - 1].to = steps[count].from;
        count++;
    }
    return count ? count : reading_fail(reading, -1, "no row has both a time and a value");
}

int steps_make(struct reading *reading, struct coast_tariff *tariff)
{
    if (reading->count) {
        put_in_order(reading);
        if (merge_repeats(reading) < 0)
            return -1;
        drop_alternate_blanks(reading);
    }
    struct coast_tariff_step *steps = calloc((size_t)reading->count + 1, sizeof *steps);
    int count = steps ? fill_steps(reading, steps) : reading_fail(reading, -1, "out of memory");
    if (count < 0) {
        free(steps);
        return -1;
    }
    *tariff = coast_tariff_series(steps, count);
    return 0;
}
