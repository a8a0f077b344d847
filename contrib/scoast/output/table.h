/* One table, printed for people, as --parsable2, as CSV or as JSON, or put in an HTML page.
 *
 *     static const struct table_column columns[] = {
 *         {.key = "job", .title = "JOBID", .type = COLUMN_TEXT},
 *         {.key = "planned_joules", .title = "PLANNED", .type = COLUMN_JOULES},
 *         {0}};
 *     struct table *table = table_create("Jobs", columns);
 *     table_text(table, id);
 *     table_number(table, joules);
 *     int failed = table_print(table, &style, stdout, error);
 *     table_destroy(table);
 *
 * Cells fill rows from left to right. Running out of memory is remembered and reported by
 * whatever renders the table, so every function accepts the NULL of a failed table_create.
 * Any bytes may be given as text: each format escapes them in its own way.
 */
#ifndef SCOAST_TABLE_H
#define SCOAST_TABLE_H

#include "solver/common/error.h"

#include <json.h>
#include <stdbool.h>
#include <stdio.h>

/* People get the form in the comment. Programs get the bare number, in the type's own unit. */
enum table_type {
    COLUMN_TEXT,
    COLUMN_COUNT,   /* 15000 */
    COLUMN_REAL,    /* with the column's digits; 6 significant ones if those are 0 */
    COLUMN_PERCENT, /* 12.5%, given as 12.5; with the column's digits, or 1 */
    COLUMN_JOULES,  /* 950 J, 12.4 kJ; or throughout the table 0.26 Wh, 3.20 kWh, 15.0 MWh */
    COLUMN_KWH,     /* given in joules; always as 3.20 kWh, with the column's digits */
    COLUMN_WATTS,   /* 189 W, 45.2 kW */
    COLUMN_KHZ,     /* 2.40 GHz */
    COLUMN_SECONDS, /* 1-02:03:04 */
    COLUMN_TIME,    /* Unix time: a number in JSON, else local 2026-01-31T08:00:00 */
    COLUMN_FLAG,    /* yes or no; true or false in JSON */
};

struct table_column {
    const char *key;   /* heads JSON, CSV and --parsable2; name the unit in it: planned_joules */
    const char *title; /* heads the table for people; NULL: only programs get this column */
    enum table_type type;
    int digits;          /* after the decimal point */
    const char *missing; /* what people see for no value; NULL: "-". Programs get "" or null */
};

/* Set by the options of the same names; see OPTIONS_TABLE in options.h. */
struct table_style {
    bool json, csv, parsable2, noheader;
};

struct table;

/* columns ends with a NULL key and is copied, but its strings must outlive the table. The title
 * (copied) heads the table in HTML. Returns NULL if memory ran out. */
struct table *table_create(const char *title, const struct table_column *columns);
void table_destroy(struct table *table);

/* Add the next cell. NULL text, and a number that is not finite (NAN), mean no value. Text in a
 * column of numbers is shown to people, and is no value to programs. */
void table_text(struct table *table, const char *text);
void table_textf(struct table *table, const char *format, ...)
    __attribute__((format(printf, 2, 3)));
void table_number(struct table *table, double number);

/* The rows added from now on are totals: shown to people, and left out for programs. */
void table_begin_totals(struct table *table);

/* Adds a line of text under the table, for people only. */
void table_note(struct table *table, const char *format, ...) __attribute__((format(printf, 2, 3)));

void table_set_title(struct table *table, const char *title);

/* Leaves a column out of what people see, as if it had no title. */
void table_hide(struct table *table, const char *key);

/* Makes a column so wide for people, as sacct's %NUMBER does: aligned to the right, or to the left
 * if width is negative. Longer text is cut, and ends in '+'. */
void table_set_width(struct table *table, size_t column, int width);

/* Lets a column of sentences go on in further lines, where table_fit would cut it. */
void table_wrap(struct table *table, const char *key);

/* Keeps people's lines within so many columns: the widest text is cut, and notes are wrapped.
 * Numbers are never cut. Call it after the last row. Returns whether that is enough; if not, hide a
 * column and call it again. */
bool table_fit(struct table *table, int width);

/* With style->json, prints an array of objects. Returns 0, or -1 if memory ran out. */
int table_print(const struct table *table, const struct table_style *style, FILE *out,
                struct coast_error *error);

/* The rows as an array of objects, for document.h. Returns NULL if memory ran out. */
json_object *table_json(const struct table *table);

/* Prints a sentence in lines of at most width columns, each after indent blanks but the first. */
void table_print_wrapped(const char *text, int width, int indent, FILE *out);

/* Whether the style is the one for people. */
bool table_for_people(const struct table_style *style);

#endif
