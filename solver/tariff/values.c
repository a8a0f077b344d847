/* Finds the column that holds the values, and their unit. */
#include "solver/tariff/reading.h"

#include "solver/config/value.h"
#include "solver/tariff/cell.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SAMPLE_CELLS = 50,
    LEAST_DAY_PARTS = 23,
    LISTED_COLUMNS = 6,
};

static const char *const kind_words[COAST_TARIFF_KINDS] = {
    "price,prices,preis,preise,strompreis,prix,precio,prezzo,prijs,pris,cena,marketprice,lmp,lbmp,"
    "rrp,pun,rate,tariff,cost,spot",
    "carbon,co 2,gco 2,kgco 2,intensity,emissions,emission,moer"};

static const char *const kind_names[COAST_TARIFF_KINDS] = {"prices", "carbon intensities"};

/* Among columns that all hold the right kind of value, in falling order. */
static const char *const preferred[] = {"actual", "direct", "day ahead"};

static bool holds_numbers(const struct coast_csv *csv, int column)
{
    int numbers = 0, others = 0;
    for (int row = 0; row < csv->rows && numbers + others < SAMPLE_CELLS; row++) {
        const char *text = coast_csv_cell(csv, row, column);
        double value;
        int status = coast_csv_number(csv, row, column, &value, NULL);
        bool doubtful = status < 0 && !text[strspn(text, "0123456789,.-")] &&
                        !strchr(text + 1, '-') && strlen(text) <= sizeof "-123.456" - 1;
        numbers += status > 0 || doubtful;
        others += status < 0 && !doubtful && strpbrk(text, "0123456789");
    }
    return numbers && numbers >= others;
}

/* A spreadsheet may give the units a row of their own, under the header. */
static struct unit column_unit(const struct reading *reading, int column)
{
    struct unit unit = unit_of(&reading->headings[column]);
    struct words below = words_of(coast_csv_cell(&reading->csv, 0, column));
    struct unit other = unit_of(&below);
    return !unit.kwh && other.kwh ? other : unit;
}

/* How clearly a column's heading says that it holds this kind, from 0 to 3. */
static int likeness(const struct reading *reading, int column, enum coast_tariff_kind kind)
{
    struct unit unit = column_unit(reading, column);
    const struct words *heading = &reading->headings[column];
    if (words_have(heading, "percent,percentage,perc"))
        return 0;
    return (unit_amount(&unit, kind) ? 2 : 0) + words_have(heading, kind_words[kind]);
}

/* 0: it cannot hold the values. */
static int rank_of(const struct reading *reading, int column)
{
    const struct words *heading = &reading->headings[column];
    if (times_use(reading, column) || !holds_numbers(&reading->csv, column))
        return 0;
    if (reading->hints.column) {
        struct words wanted = words_of(reading->hints.column);
        int own = likeness(reading, column, reading->kind);
        return !strcmp(heading->text, wanted.text)  ? 8
               : strstr(heading->text, wanted.text) ? 1 + own
                                                    : 0;
    }
    if (reading->publisher->column && words_have(heading, reading->publisher->column) &&
        reading->kind == COAST_TARIFF_PRICE)
        return 8;
    int own = likeness(reading, column, reading->kind);
    if (own < likeness(reading, column, !reading->kind) ||
        (!own && (column_unit(reading, column).kwh || words_have(heading, "mw,kw,percent"))))
        return 0;
    bool counts_rows = column < reading->times.start && !heading->text[1];
    return own ? 2 + own : counts_rows || words_have(heading, "id,index") ? 1 : 2;
}

struct list {
    char text[300];
};

/* The headings of the columns of this rank, or of all if ranks is NULL. */
static struct list list_columns(const struct reading *reading, const int *ranks, int rank)
{
    struct list list = {""};
    for (int column = 0, count = 0; column < reading->csv.columns; column++) {
        size_t used = strlen(list.text);
        if ((ranks && ranks[column] != rank) || times_use(reading, column) ||
            count++ > LISTED_COLUMNS)
            continue;
        if (count > LISTED_COLUMNS)
            snprintf(list.text + used, sizeof list.text - used, " and more");
        else
            snprintf(list.text + used, sizeof list.text - used, "%s'%s'", used ? ", " : "",
                     coast_excerpt(reading->csv.header[column]).text);
    }
    return list;
}

/* The only column of this rank that has these words, or that has the rank if they are NULL. */
static int only_column(const struct reading *reading, const int *ranks, int rank, const char *words)
{
    int found = -1;
    for (int column = 0; column < reading->csv.columns; column++) {
        if (ranks[column] != rank || (words && !words_have(&reading->headings[column], words)))
            continue;
        if (found >= 0)
            return -1;
        found = column;
    }
    return found;
}

static int choose_among(struct reading *reading, const int *ranks)
{
    int best = 0, rivals = 0;
    for (int column = 0; column < reading->csv.columns; column++) {
        best = ranks[column] > best ? ranks[column] : best;
        rivals += ranks[column] > 2;
    }
    if (!best && reading->hints.column)
        return reading_fail(reading, -1, "no column of numbers is named '%s'; there are %s",
                            coast_excerpt(reading->hints.column).text,
                            list_columns(reading, NULL, 0).text);
    if (!best)
        return reading_fail(
            reading, -1, "no column holds %s; beside the times there are %s",
            kind_names[reading->kind],
            *list_columns(reading, NULL, 0).text ? list_columns(reading, NULL, 0).text : "none");
    reading->value = only_column(reading, ranks, best, NULL);
    bool clear = reading->value >= 0 && (rivals <= 1 || reading->hints.column);
    for (size_t i = 0; reading->value < 0 && i < sizeof preferred / sizeof *preferred; i++)
        reading->value = only_column(reading, ranks, best, preferred[i]);
    if (reading->value < 0)
        return reading_fail(reading, -1,
                            "several columns may hold %s; choose one by adding ,column=NAME to "
                            "the file's name: %s",
                            kind_names[reading->kind], list_columns(reading, ranks, best).text);
    if (!reading->hints.column && words_have(&reading->headings[reading->value], "actual"))
        reading->fallback = only_column(reading, ranks, best, "forecast");
    if (!clear)
        reading_note(reading, -1, "reading the column '%s'%s; ,column=NAME chooses another",
                     coast_excerpt(reading->csv.header[reading->value]).text,
                     reading->fallback >= 0 ? ", and the forecast where that is empty" : "");
    return 0;
}

static int choose_column(struct reading *reading)
{
    int parts = 0;
    for (int column = 0; column < reading->csv.columns; column++)
        parts += cell_day_part(&reading->headings[column], &(struct day_part){0});
    reading->value = reading->fallback = -1;
    if (parts >= LEAST_DAY_PARTS && !reading->hints.column)
        return 0;
    int *ranks = calloc((size_t)reading->csv.columns, sizeof *ranks);
    if (!ranks)
        return reading_fail(reading, -1, "out of memory");
    for (int column = 0; column < reading->csv.columns; column++)
        ranks[column] = rank_of(reading, column);
    int status = choose_among(reading, ranks);
    free(ranks);
    return status;
}

/* Fills in the parts that are still missing, from a unit of the right kind. */
static void complete(struct reading *reading, struct unit more)
{
    struct unit *unit = &reading->unit;
    if (!unit_amount(&more, reading->kind))
        return;
    if (!unit->kwh)
        unit->kwh = more.kwh;
    if (!unit_amount(unit, reading->kind)) {
        unit->money = more.money;
        unit->grams = more.grams;
    }
    if (!*unit->currency)
        memcpy(unit->currency, more.currency, sizeof unit->currency);
}

static struct unit unit_in(const char *text)
{
    struct words words = words_of(text);
    return unit_of(&words);
}

/* A title's words are a unit only where they are one in full, or name a currency as such. */
static void complete_from_title(struct reading *reading)
{
    for (const char *line = reading->title; *line; line += *line == '\n') {
        char text[256];
        size_t length = strcspn(line, "\n");
        snprintf(text, sizeof text, "%.*s", (int)length, line);
        struct words words = words_of(text);
        struct unit unit = unit_of(&words);
        if (unit.kwh || words_have(&words, "currency"))
            complete(reading, unit);
        line += length;
    }
}

static int choose_unit(struct reading *reading)
{
    const char *hint = reading->hints.unit;
    if (hint) {
        reading->unit = unit_in(hint);
        if (reading->unit.alone && reading->unit.kwh && unit_amount(&reading->unit, reading->kind))
            return 0;
        return reading_fail(reading, -1, "unit=%s is no unit of %s, such as %s",
                            coast_excerpt(hint).text, kind_names[reading->kind],
                            reading->kind == COAST_TARIFF_PRICE ? "EUR/MWh or p/kWh"
                                                                : "g/kWh or lb/MWh");
    }
    if (reading->value >= 0)
        reading->unit = column_unit(reading, reading->value);
    for (int column = 0; column < reading->csv.columns; column++)
        if (column != reading->value &&
            words_have(&reading->headings[column], "unit,units,uom,einheit,currency"))
            complete(reading,
                     unit_in(coast_csv_cell(&reading->csv, reading->csv.rows / 2, column)));
    complete_from_title(reading);
    if (reading->publisher->unit && !reading->unit.kwh) {
        complete(reading, unit_in(reading->publisher->unit));
        if (reading->unit.kwh)
            reading_note(reading, -1, "it names no unit in full; a file of this form is per %s",
                         reading->unit.kwh > 1 ? "MWh" : "kWh, in pence");
    }
    return 0;
}

int values_find(struct reading *reading)
{
    cell_units_cut(reading);
    return choose_column(reading) < 0 ? -1 : choose_unit(reading);
}
