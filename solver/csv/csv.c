/* Finds a table's separator and header. number.c reads its numbers. */
#include "solver/csv/csv.h"

#include "solver/calendar/moment.h"
#include "solver/config/names.h"
#include "solver/config/value.h"
#include "solver/csv/number.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    SAMPLE_BYTES = 1 << 16,
    MAX_TITLE_LINES = 100,
};

/* Cuts text into records in place. */
struct scanner {
    char *at;
    char separator; /* ' ' stands for any run of blanks */
    long line;      /* of the next record */
    bool unclosed;  /* the last record's quotes did not close */
};

struct record {
    long line;
    int count;  /* up to the last cell that is not empty */
    int filled; /* cells that are not empty */
    int numbers;
    bool comment;
    char *cells[COAST_MAX_CSV_COLUMNS];
};

/* Moves past a cell's quoted part, copying it to out. Returns the end of the copy. */
static char *unquote(struct scanner *scanner, char *out)
{
    char *at = scanner->at + 1;
    for (; *at && (*at != '"' || *++at == '"'); at++) {
        scanner->line += *at == '\n';
        *out++ = *at;
    }
    scanner->unclosed = !*at;
    scanner->at = at;
    return out;
}

/* Returns the next cell, and sets whether the record has more. */
static char *scan_cell(struct scanner *scanner, bool *more)
{
    const char ends[] = {'\n', scanner->separator, scanner->separator == ' ' ? '\t' : '\0', '\0'};
    scanner->at += strspn(scanner->at, scanner->separator == '\t' ? " " : " \t");
    char *cell = scanner->at;
    char *out = *cell == '"' ? unquote(scanner, cell) : cell;
    size_t plain = strcspn(scanner->at, ends);
    memmove(out, scanner->at, plain);
    scanner->at += plain;
    *more = *scanner->at && *scanner->at != '\n';
    scanner->at += *scanner->at != '\0';
    out[plain] = '\0';
    return coast_trim(cell);
}

/* Returns false at the end of the text. Blank records are passed over. */
static bool scan_record(struct scanner *scanner, struct record *record)
{
    for (record->filled = 0; *scanner->at && !record->filled; scanner->line++) {
        record->line = scanner->line;
        record->count = record->numbers = 0;
        record->comment = *scanner->at == '#';
        if (record->comment) {
            /* A quote in a comment opens nothing. */
            for (char *at = ++scanner->at; *at && *at != '\n'; at++)
                *at = *at == '"' ? ' ' : *at;
        }
        bool more = true;
        for (int i = 0; more; i++) {
            char *cell = scan_cell(scanner, &more);
            if (i < COAST_MAX_CSV_COLUMNS)
                record->cells[i] = cell;
            record->count = *cell ? i + 1 : record->count;
            record->filled += *cell != '\0';
            record->numbers += coast_is_digit(cell[strspn(cell, "+-.,($\u20AC\u00A3\u2212")]);
        }
    }
    return record->filled > 0;
}

/* The most usual number of cells near the start, and how many records have it. */
struct regularity {
    int cells, records;
};

static struct regularity regularity(const char *text, char separator)
{
    struct regularity most = {0};
    char *sample = strndup(text, SAMPLE_BYTES);
    if (!sample)
        return most;
    struct scanner scanner = {sample, separator, 1, false};
    struct record record;
    int records[COAST_MAX_CSV_COLUMNS + 2] = {0};
    while (scan_record(&scanner, &record)) {
        int *tally = &records[record.count > COAST_MAX_CSV_COLUMNS ? COAST_MAX_CSV_COLUMNS + 1
                                                                   : record.count];
        if (record.filled > 1 && !record.comment && ++*tally > most.records)
            most = (struct regularity){record.count, *tally};
    }
    free(sample);
    return most;
}

/* Commas and blanks also occur inside cells, so they win only by a margin. Markets put a pipe
 * in the names of their areas, as in BZN|NL, so that gives way to commas that cut more cells. */
static char find_separator(const char *text)
{
    if (strncasecmp(text, "sep=", 4) == 0 && text[4] && text[4] != '\n' && text[5] == '\n')
        return text[4];
    char best = ',';
    struct regularity most = {0};
    for (const char *separator = "\t;|, "; *separator; separator++) {
        struct regularity here = regularity(text, *separator);
        int margin = *separator == ',' || *separator == ' ' ? most.records / 2 : 0;
        if (here.records > most.records + margin ||
            (best == '|' && *separator == ',' && here.records >= most.records &&
             here.cells > most.cells)) {
            best = *separator;
            most = here;
        }
    }
    return best;
}

static bool starts_with_date(const struct record *record)
{
    enum coast_date_order order = COAST_DATES_UNSETTLED;
    struct coast_moment moment;
    const char *cell = record->cells[0];
    return cell[strspn(cell, "0123456789")] && coast_parse_moment(cell, &order, &moment) != 0;
}

/* Whether the table's rows start here, if this is the header. */
static bool is_first_row(const struct record *record, const struct record *header)
{
    if (record->comment || record->filled < header->filled - 1)
        return false;
    if (starts_with_date(record))
        return record->numbers > coast_is_digit(*record->cells[0]) &&
               (header->filled || record->count == record->filled);
    return record->numbers >= 2 && (header->filled || record->numbers == record->filled);
}

/* The header is the fullest record above the first row of numbers, and a comment only if there is
 * nothing else. Of equals the first wins, as a row of units may follow, except that two cells may
 * be a title's "Node, n1". */
static bool better_header(const struct record *record, const struct record *header)
{
    if (record->filled < 2 || record->numbers * 2 > record->filled)
        return false;
    if (!header->filled || record->comment != header->comment)
        return !header->filled || header->comment;
    return record->filled > header->filled ||
           (record->filled == header->filled && (record->filled == 2 || record->comment));
}

/* Returns the header's line, 0 if there is none, or -1 without memory. */
static long find_header(const char *text, char separator)
{
    char *copy = strndup(text, COAST_MAX_LINE_BYTES);
    if (!copy)
        return -1;
    struct scanner scanner = {copy, separator, 1, false};
    struct record record;
    struct record header = {0};
    for (int i = 0; i <= MAX_TITLE_LINES && scan_record(&scanner, &record); i++) {
        if (is_first_row(&record, &header))
            break;
        if (better_header(&record, &header))
            header = record;
    }
    free(copy);
    return header.line;
}

static bool repeats_header(const struct coast_csv *csv, const struct record *record)
{
    for (int i = 0; i < record->count && record->count == csv->columns; i++)
        if (strcmp(record->cells[i], csv->header[i]) != 0)
            return false;
    return record->count == csv->columns;
}

/* Returns a cause, or NULL. */
static const char *add_row(struct coast_csv *csv, const struct record *record)
{
    if (record->comment || repeats_header(csv, record))
        return NULL;
    if (record->count > csv->columns) {
        if (!csv->overfull_rows++)
            csv->first_overfull_line = record->line;
        return NULL;
    }
    size_t used = (size_t)csv->rows * csv->columns;
    if (used + csv->columns > COAST_MAX_CSV_CELLS)
        return "past the limit of 8388608 cells";
    if (!coast_grow(&csv->cells, csv->rows, csv->columns * sizeof *csv->cells) ||
        !coast_grow(&csv->lines, csv->rows, sizeof *csv->lines))
        return "out of memory";
    char *empty = strchr(record->cells[0], '\0');
    for (int i = 0; i < csv->columns; i++)
        csv->cells[used + i] = i < record->count ? record->cells[i] : empty;
    csv->lines[csv->rows++] = record->line;
    return NULL;
}

static const char *set_header(struct coast_csv *csv, const struct record *record)
{
    if (record->count > COAST_MAX_CSV_COLUMNS)
        return "past the limit of 1024 columns";
    csv->columns = record->count;
    csv->header = calloc(csv->columns, sizeof *csv->header);
    if (!csv->header)
        return "out of memory";
    memcpy(csv->header, record->cells, csv->columns * sizeof *csv->header);
    return NULL;
}

/* Of a table that has no header, the first row gives the number of columns. */
static const char *add_record(struct coast_csv *csv, const struct record *record)
{
    if (csv->header)
        return add_row(csv, record);
    if (!csv->header_line && (record->comment || record->filled < 2))
        return NULL;
    const char *cause = set_header(csv, record);
    if (cause || csv->header_line)
        return cause;
    for (int i = 0; i < csv->columns; i++)
        csv->header[i] = strchr(record->cells[0], '\0');
    return add_row(csv, record);
}

static int read_table(struct coast_csv *csv, bool needs_header, struct coast_error *error)
{
    if (!csv->storage[strspn(csv->storage, " \t\n")])
        return coast_fail(error, "%s: the file is empty", csv->name);
    csv->separator = find_separator(csv->storage);
    csv->header_line = find_header(csv->storage, csv->separator);
    if (csv->header_line < 0)
        return coast_fail(error, "%s: out of memory", csv->name);
    if (!csv->header_line && needs_header)
        return coast_fail(error, "%s: no row above the numbers names the columns", csv->name);
    struct scanner scanner = {csv->storage, csv->separator, 1, false};
    struct record record;
    while (scan_record(&scanner, &record)) {
        const char *cause = NULL;
        if (scanner.unclosed)
            cause = "a quote is not closed";
        else if (record.line >= csv->header_line)
            cause = add_record(csv, &record);
        if (cause)
            return coast_fail(error, "%s:%ld: %s", csv->name, record.line, cause);
    }
    csv->decimal_mark = number_find_decimal_mark(csv);
    return 0;
}

int coast_csv_parse(char *text, const char *name, bool needs_header, struct coast_csv *csv,
                    struct coast_error *error)
{
    *csv = (struct coast_csv){.name = strdup(name)};
    csv->storage = text;
    int status =
        csv->name ? read_table(csv, needs_header, error) : coast_fail(error, "out of memory");
    if (status < 0)
        coast_csv_clear(csv);
    return status;
}

int coast_csv_read(struct coast_text *text, struct coast_csv *csv, struct coast_error *error)
{
    *csv = (struct coast_csv){0};
    char *all = coast_text_rest(text, COAST_MAX_CSV_BYTES, NULL, error);
    return all ? coast_csv_parse(all, coast_text_name(text), true, csv, error) : -1;
}

const char *coast_csv_overfull_cause(const struct coast_csv *csv)
{
    return csv->separator == ',' ? "it has more cells than the header; a decimal comma needs quotes"
                                 : "it has more cells than the header";
}

void coast_csv_clear(struct coast_csv *csv)
{
    free(csv->name);
    free(csv->header);
    free(csv->cells);
    free(csv->lines);
    free(csv->storage);
    *csv = (struct coast_csv){0};
}

const char *coast_csv_cell(const struct coast_csv *csv, int row, int column)
{
    return column < 0 ? "" : csv->cells[(size_t)row * csv->columns + column];
}
