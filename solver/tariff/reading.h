/* The state of reading one series. Private to this directory.
 *
 * A file becomes a table (json.c, or the CSV reader). times.c and values.c find its columns, rows.c
 * makes an entry of each value, and steps.c puts those in order and gives each its length.
 */
#ifndef COAST_TARIFF_READING_H
#define COAST_TARIFF_READING_H

#include "solver/calendar/moment.h"
#include "solver/calendar/zone.h"
#include "solver/csv/csv.h"
#include "solver/tariff/load.h"
#include "solver/tariff/words.h"

enum {
    HOUR = 3600,
    MAX_ROW_HINTS = 4,
};

/* What follows a file's name. Each is NULL unless it was given. */
struct hints {
    const char *column, *unit, *zone, *dates;
    const char *rows[MAX_ROW_HINTS];
};

/* What a publisher's files leave unsaid. Hints and the file's own words outrank it. */
struct publisher {
    const char *heading; /* words by which its files are known */
    const char *unit;
    const char *column; /* words of the column to prefer */
    const char *rows;   /* a cell of the rows to keep, if any row has it */
    enum coast_date_order dates;
};

/* A column is -1 where the table has none. */
struct time_columns {
    int start;  /* a date, a moment, or an interval */
    int clock;  /* the time of day, or its interval, that goes with a date */
    int period; /* or the number of the hour or period within that day */
    int end;
    int zone;
    bool label_ends;  /* start and clock give the end of each step */
    bool bare_ranges; /* start holds "2026-01-31 08:00-09:00", which is no offset from UTC */
    int period_seconds, first_period;
};

/* One value, with its time. */
struct entry {
    int64_t from;
    int64_t later; /* the other moment with the same wall time, or from */
    int64_t to;    /* 0 until it is known */
    double value;  /* NAN: the row has none */
    int row;
};

struct reading {
    enum coast_tariff_kind kind;
    struct hints hints;
    struct coast_csv csv;
    char *title; /* the lines above the header */
    struct words *headings;
    const struct publisher *publisher;

    struct time_columns times;
    struct coast_zone zone;
    enum coast_date_order order;

    int value;    /* its column; -1: each row is a day, with a column for each of its hours */
    int fallback; /* a forecast, for the rows that lack that value; or -1 */
    struct unit unit;

    struct entry *entries;
    int count;

    struct coast_tariff_notes *notes;
    struct coast_error *error;
};

/* Functions that return int return 0, or -1 with the reading's error set. */

/* json.c. Returns the table that a JSON document holds, as CSV, for the caller to free; or NULL. */
char *json_as_table(const char *text, const char *name, struct coast_error *error);

/* times.c */
int times_find(struct reading *reading);
bool times_use(const struct reading *reading, int column);

/* cell_units.c */
void cell_units_cut(struct reading *reading);

/* values.c */
int values_find(struct reading *reading);

/* rows.c */
int rows_read(struct reading *reading);

/* The end that the entry's row states, 0 if it states none, or -1 with the error set. */
int64_t rows_stated_end(struct reading *reading, const struct entry *entry);

/* steps.c */
int steps_make(struct reading *reading, struct coast_tariff *tariff);

/* series.c. Takes over text. */
int series_read(struct reading *reading, char *text, const char *name, struct coast_tariff *tariff);

/* Each puts the file's name first, and the row's line unless row is -1. */
int reading_fail(struct reading *reading, int row, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
void reading_note(struct reading *reading, int row, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

#endif
