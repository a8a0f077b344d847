/* Reads one file's text as a series, and says what was assumed. */
#include "solver/tariff/reading.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MAX_TITLE_BYTES = 1 << 13
};

/* The last is for all others. */
static const struct publisher publishers[] = {
    /* ENTSO-E */
    {"mtu", .rows = "Sequence 1", .dates = COAST_DATES_DAY_FIRST},
    /* SMARD lists Germany beside its neighbours. */
    {"deutschland luxemburg,germany luxembourg",
     .column = "deutschland luxemburg,germany luxembourg"},
    /* EPEX SPOT */
    {"hour 3 a", .unit = "EUR/MWh", .dates = COAST_DATES_DAY_FIRST},
    /* Nord Pool */
    {"delivery start", .unit = "currency/MWh", .dates = COAST_DATES_DAY_FIRST},
    /* Energinet */
    {"price area", .unit = "currency/MWh", .column = "eur"},
    /* Octopus Energy */
    {"value inc vat", .unit = "p/kWh", .column = "value inc vat"},
    /* CAISO */
    {"lmp type", .unit = "USD/MWh", .column = "mw,value,prc", .rows = "LMP"},
    /* PJM */
    {"datetime beginning", .unit = "USD/MWh", .column = "total lmp",
     .dates = COAST_DATES_MONTH_FIRST},
    {.heading = NULL},
};

static void say(const struct reading *reading, struct coast_error *message, int row,
                const char *format, va_list arguments)
{
    char cause[sizeof message->text];
    vsnprintf(cause, sizeof cause, format, arguments);
    if (row < 0)
        coast_fail(message, "%s: %s", reading->csv.name, cause);
    else
        coast_fail(message, "%s:%ld: %s", reading->csv.name, reading->csv.lines[row], cause);
}

int reading_fail(struct reading *reading, int row, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    say(reading, reading->error, row, format, arguments);
    va_end(arguments);
    return -1;
}

void reading_note(struct reading *reading, int row, const char *format, ...)
{
    struct coast_tariff_notes *notes = reading->notes;
    if (notes->count == COAST_MAX_TARIFF_NOTES)
        return;
    va_list arguments;
    va_start(arguments, format);
    say(reading, &notes->list[notes->count++], row, format, arguments);
    va_end(arguments);
}

static const struct publisher *find_publisher(const struct reading *reading)
{
    const struct publisher *publisher = publishers;
    for (; publisher->heading; publisher++)
        for (int column = 0; column < reading->csv.columns; column++)
            if (words_have(&reading->headings[column], publisher->heading))
                return publisher;
    return publisher;
}

static void keep_lines(char *text, long lines)
{
    for (; lines > 0 && *text; text++)
        lines -= *text == '\n';
    *text = '\0';
}

/* Takes over text, and returns it or the table made of it; NULL on failure. */
static char *as_table(char *text, const char *name, struct coast_error *error)
{
    const char *start = text + strspn(text, " \t\n");
    bool json = *start == '{' || (*start == '[' && start[1 + strspn(start + 1, " \t\n")] == '{');
    if (!json && *start != '<')
        return text;
    char *table = json ? json_as_table(text, name, error) : NULL;
    if (!json)
        coast_fail(error, "%s: this is XML or a web page; download the series as CSV or JSON",
                   name);
    free(text);
    return table;
}

static int read_table(struct reading *reading, char *text, const char *name)
{
    struct coast_csv *csv = &reading->csv;
    if (!(text = as_table(text, name, reading->error)))
        return -1;
    reading->title = strndup(text, MAX_TITLE_BYTES);
    if (coast_csv_parse(text, name, false, csv, reading->error) < 0)
        return -1;
    if (csv->overfull_rows)
        return coast_fail(reading->error, "%s:%ld: %s", name, csv->first_overfull_line,
                          coast_csv_overfull_cause(csv));
    if (!csv->rows)
        return reading_fail(reading, -1, "no rows of a time and a value");
    reading->headings = calloc((size_t)csv->columns, sizeof *reading->headings);
    if (!reading->title || !reading->headings)
        return reading_fail(reading, -1, "out of memory");
    keep_lines(reading->title, (csv->header_line ? csv->header_line : csv->lines[0]) - 1);
    for (int column = 0; column < csv->columns; column++)
        reading->headings[column] = words_of(csv->header[column]);
    reading->publisher = find_publisher(reading);
    return 0;
}

static void note_result(struct reading *reading, const struct coast_tariff *tariff)
{
    struct coast_tariff_gaps gaps =
        coast_tariff_gaps(tariff, tariff->steps[0].from, tariff->steps[tariff->count - 1].to);
    if (gaps.count)
        reading_note(reading, -1,
                     "%d gap%s of %.4g hours in all, %sfrom %s to %s; a gap takes the series' mean",
                     gaps.count, gaps.count > 1 ? "s" : "", (double)gaps.seconds / HOUR,
                     gaps.count > 1 ? "the first " : "", coast_tariff_time(gaps.first_from).text,
                     coast_tariff_time(gaps.first_to).text);
    if (reading->unit.kwh)
        return;
    bool price = reading->kind == COAST_TARIFF_PRICE;
    reading_note(reading, -1,
                 "it names no unit, so its mean of %.4g is %s per kWh; ,unit=%s after its name "
                 "sets another",
                 tariff->mean, price ? "money" : "grams", price ? "EUR/MWh" : "lb/MWh");
}

int series_read(struct reading *reading, char *text, const char *name, struct coast_tariff *tariff)
{
    int status = read_table(reading, text, name) < 0 || times_find(reading) < 0 ||
                         values_find(reading) < 0 || rows_read(reading) < 0
                     ? -1
                     : steps_make(reading, tariff);
    if (status == 0) {
        note_result(reading, tariff);
        if (reading->kind == COAST_TARIFF_PRICE)
            memcpy(tariff->currency, reading->unit.currency, sizeof tariff->currency);
        tariff->name = reading->csv.name;
        reading->csv.name = NULL;
    }
    coast_csv_clear(&reading->csv);
    free(reading->title);
    free(reading->headings);
    free(reading->entries);
    return status;
}
