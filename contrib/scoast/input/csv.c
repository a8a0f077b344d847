/* Finds a table's separator and header. csv_number.c reads its numbers. */
#include "contrib/scoast/input/csv.h"

#include "contrib/scoast/input/csv_number.h"
#include "solver/config/names.h"
#include "solver/config/value.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
    SAMPLE_BYTES = 1 << 16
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
    char *cells[SCOAST_MAX_COLUMNS];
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
            if (i < SCOAST_MAX_COLUMNS)
                record->cells[i] = cell;
            record->count = *cell ? i + 1 : record->count;
            record->filled += *cell != '\0';
            record->numbers += coast_is_digit(cell[strspn(cell, "+-.,")]);
        }
    }
    return record->filled > 0;
}

/* How many records near the start have the most usual number of cells; -1 without memory. */
static int regularity(const char *text, char separator)
{
    char *sample = strndup(text, SAMPLE_BYTES);
    if (!sample)
        return -1;
    struct scanner scanner = {sample, separator, 1, false};
    struct record record;
    int records[SCOAST_MAX_COLUMNS + 2] = {0};
    int most = 0;
    while (scan_record(&scanner, &record)) {
        int *tally =
            &records[record.count > SCOAST_MAX_COLUMNS ? SCOAST_MAX_COLUMNS + 1 : record.count];
        if (record.filled > 1 && !record.comment && ++*tally > most)
            most = *tally;
    }
    free(sample);
    return most;
}

/* Commas and blanks also occur inside cells, so they win only by a margin. */
static char find_separator(const char *text)
{
    if (strncasecmp(text, "sep=", 4) == 0 && text[4] && text[4] != '\n' && text[5] == '\n')
        return text[4];
    char best = ',';
    int most = 0;
    for (const char *separator = "\t;|, "; *separator; separator++) {
        int score = regularity(text, *separator);
        if (score > (*separator == ',' || *separator == ' ' ? most + most / 2 : most)) {
            best = *separator;
            most = score;
        }
    }
    return best;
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
    for (int i = 0; i <= SCOAST_MAX_TITLE_LINES && scan_record(&scanner, &record); i++) {
        if (!record.comment && record.numbers >= 2 && record.filled >= header.filled - 1 &&
            (header.filled || record.numbers == record.filled))
            break;
        if (better_header(&record, &header))
            header = record;
    }
    free(copy);
    return header.line;
}

static bool repeats_header(const struct scoast_csv *csv, const struct record *record)
{
    for (int i = 0; i < record->count && record->count == csv->columns; i++)
        if (strcmp(record->cells[i], csv->header[i]) != 0)
            return false;
    return record->count == csv->columns;
}

/* Returns a cause, or NULL. */
static const char *add_row(struct scoast_csv *csv, const struct record *record)
{
    if (record->comment || repeats_header(csv, record))
        return NULL;
    if (record->count > csv->columns) {
        scoast_skip(&csv->skips, record->line,
                    csv->separator == ','
                        ? "it has more cells than the header; a decimal comma needs quotes"
                        : "it has more cells than the header");
        return NULL;
    }
    size_t used = (size_t)csv->rows * csv->columns;
    if (used + csv->columns > SCOAST_MAX_CSV_CELLS)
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

static const char *set_header(struct scoast_csv *csv, const struct record *record)
{
    if (record->count > SCOAST_MAX_COLUMNS)
        return "past the limit of 1024 columns";
    csv->columns = record->count;
    csv->header = calloc(csv->columns, sizeof *csv->header);
    if (!csv->header)
        return "out of memory";
    memcpy(csv->header, record->cells, csv->columns * sizeof *csv->header);
    return NULL;
}

static int read_table(struct scoast_csv *csv, struct coast_error *error)
{
    if (!csv->storage[strspn(csv->storage, " \t\n")])
        return coast_fail(error, "%s: the file is empty", csv->name);
    csv->separator = find_separator(csv->storage);
    long header_line = find_header(csv->storage, csv->separator);
    if (header_line <= 0)
        return coast_fail(error, "%s: %s", csv->name,
                          header_line ? "out of memory"
                                      : "no row above the numbers names the columns");
    struct scanner scanner = {csv->storage, csv->separator, 1, false};
    struct record record;
    while (scan_record(&scanner, &record)) {
        const char *cause = NULL;
        if (scanner.unclosed)
            cause = "a quote is not closed";
        else if (record.line >= header_line)
            cause = csv->header ? add_row(csv, &record) : set_header(csv, &record);
        if (cause)
            return coast_fail(error, "%s:%ld: %s", csv->name, record.line, cause);
    }
    csv->decimal_mark = csv_find_decimal_mark(csv);
    return 0;
}

int scoast_csv_read(struct coast_text *text, struct scoast_csv *csv, struct coast_error *error)
{
    *csv = (struct scoast_csv){.name = strdup(coast_text_name(text))};
    if (!csv->name)
        return coast_fail(error, "out of memory");
    csv->storage = coast_text_rest(text, SCOAST_MAX_CSV_BYTES, NULL, error);
    if (csv->storage && read_table(csv, error) == 0)
        return 0;
    scoast_csv_clear(csv);
    return -1;
}

void scoast_csv_clear(struct scoast_csv *csv)
{
    free(csv->name);
    free(csv->header);
    free(csv->cells);
    free(csv->lines);
    free(csv->storage);
    *csv = (struct scoast_csv){0};
}

int scoast_csv_column(const struct scoast_csv *csv, const char *name)
{
    for (int i = 0; i < csv->columns; i++)
        if (scoast_same_heading(csv->header[i], name))
            return i;
    return -1;
}

const char *scoast_csv_cell(const struct scoast_csv *csv, int row, int column)
{
    return column < 0 ? "" : csv->cells[(size_t)row * csv->columns + column];
}
