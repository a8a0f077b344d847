/* A cell is read with each decimal mark in turn. Where both readings are sound and differ, as for
 * 1.234, the rest of the file must settle it. */
#include "solver/csv/number.h"

#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <string.h>

/* The bytes in the thousands separator at text, or 0. */
static size_t group_mark_length(const char *text, char decimal_mark)
{
    static const char *const marks[] = {" ", "'", "\u00A0", "\u2009", "\u202F", "\u2019"};
    if (*text == (decimal_mark == '.' ? ',' : '.'))
        return 1;
    for (size_t i = 0; i < sizeof marks / sizeof *marks; i++)
        if (strncmp(text, marks[i], strlen(marks[i])) == 0)
            return strlen(marks[i]);
    return 0;
}

static bool read_with(const char *text, char decimal_mark, double *value)
{
    static const char digits[] = "0123456789";
    char plain[64];
    if (strlen(text) >= sizeof plain)
        return false;
    char *out = plain;
    if (strncmp(text, "\u2212", 3) == 0) { /* the typographer's minus */
        *out++ = '-';
        text += 3;
    }
    size_t sign = *text == '-' || *text == '+';
    size_t lead = strspn(text + sign, digits);
    bool may_group = lead >= 1 && lead <= 3 && text[sign] != '0';
    out = mempcpy(out, text, sign + lead);
    text += sign + lead;
    for (size_t mark; may_group && (mark = group_mark_length(text, decimal_mark));) {
        if (strspn(text + mark, digits) != 3)
            return false;
        out = mempcpy(out, text + mark, 3);
        text += mark + 3;
    }
    if (*text == decimal_mark) {
        *out++ = '.';
        text++;
    }
    memcpy(out, text, strlen(text) + 1);
    return !strchr(text, '.') && coast_parse_number(plain, value);
}

char number_find_decimal_mark(const struct coast_csv *csv)
{
    bool points = false;
    bool commas = false;
    for (size_t i = 0; i < (size_t)csv->rows * csv->columns; i++) {
        double value;
        if (!strpbrk(csv->cells[i], ".,"))
            continue;
        bool point = read_with(csv->cells[i], '.', &value);
        bool comma = read_with(csv->cells[i], ',', &value);
        points |= point && !comma;
        commas |= comma && !point;
    }
    return points == commas ? '\0' : points ? '.' : ',';
}

int coast_csv_number(const struct coast_csv *csv, int row, int column, double *value,
                     struct coast_error *error)
{
    const char *cell = coast_csv_cell(csv, row, column);
    if (!*cell || (!strchr(cell, ',') && coast_list_has("NA,N/A,#N/A,NaN,null,n/e,ND,-", cell)))
        return 0;
    double with_point = 0;
    double with_comma = 0;
    bool point = read_with(cell, '.', &with_point);
    bool comma = read_with(cell, ',', &with_comma);
    if (!point && !comma)
        return coast_fail(error, "%s:%ld: %s: '%s' is not a number", csv->name, csv->lines[row],
                          coast_excerpt(csv->header[column]).text, coast_excerpt(cell).text);

    /* Semicolons come from places with decimal commas; elsewhere a lone point is decimal. */
    char mark = csv->decimal_mark;
    if (!mark && csv->separator != ';' && !strchr(cell, ','))
        mark = '.';
    if (point && comma && with_point != with_comma && !mark)
        return coast_fail(error,
                          "%s:%ld: %s: '%s' may be %g or %g; write it without a thousands "
                          "separator, or with a fourth decimal",
                          csv->name, csv->lines[row], coast_excerpt(csv->header[column]).text,
                          coast_excerpt(cell).text, with_point, with_comma);
    *value = point && (!comma || mark != ',') ? with_point : with_comma;
    return 1;
}
