/* The output of sacct -P, also as a spreadsheet saves it. Finds the header, and gathers lines into
 * rows. align.h tells how a row's fields are found. */
#include "contrib/scoast/input/sacct_format.h"

#include "contrib/scoast/input/align.h"
#include "contrib/scoast/input/pieces.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_PIECES = SCOAST_MAX_COLUMNS + ALIGN_MAX_EXTRA + 1
};

struct table {
    struct scoast_sacct *sacct;
    struct coast_text *text;
    struct dialect dialect;
    struct pieces header, fields;
    struct pieces ahead; /* a line that is being looked at */
    struct align align;
    int index_of[COLUMN_ID_COUNT];
    int id_column; /* a job's number that no free text comes before, or -1 */
    bool fits;     /* the row's first line is already known to be one as it stands */
    int column_of[MAX_PIECES];
};

static const char name_letters[] =
    "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789_";

/* The separator is whatever stands between the header's first two names. */
static struct dialect find_dialect(const char *line)
{
    struct dialect dialect = {"|", false};
    const char *at = line + strcspn(line, name_letters);
    while (strspn(at + (*at == ' '), name_letters))
        at++;
    const char *end = at + strcspn(at, name_letters);
    at += strspn(at, " \"");
    while (end > at && (end[-1] == ' ' || end[-1] == '"'))
        end--;
    if (end > at && end - at < (int)sizeof dialect.separator)
        *(char *)mempcpy(dialect.separator, at, end - at) = '\0';
    dialect.quotes = strcmp(dialect.separator, "|") != 0 || strchr(line, '"');
    return dialect;
}

/* No value, and either the job's number or mostly names that are known. */
static bool names_columns(const struct pieces *pieces)
{
    int known = 0;
    bool has_id = false;
    for (int i = 0; i < pieces->count; i++) {
        int id;
        if (coast_is_digit(*pieces_get(pieces, i)))
            return false;
        const struct column *column = column_find(pieces_get(pieces, i), &id);
        has_id |= column->kind == KIND_JOB_ID;
        known += *column->name != '\0';
    }
    return has_id || (known >= 2 && 2 * known >= pieces->count);
}

bool scoast_sacct_is_header(const char *line)
{
    struct dialect dialect = find_dialect(line);
    struct pieces pieces = {0};
    bool found = pieces_add_line(&pieces, line, &dialect, MAX_PIECES) && names_columns(&pieces);
    pieces_clear(&pieces);
    return found;
}

/* Cuts a line alone into pieces. Returns 0 or -1. */
static int cut(struct table *table, struct pieces *pieces, const char *line,
               struct coast_error *error)
{
    pieces_reset(pieces);
    return pieces_add_line(pieces, line, &table->dialect, MAX_PIECES)
               ? 0
               : sacct_out_of_memory(table->sacct, error);
}

static bool is_free_text(const struct column *column)
{
    return column->kind == KIND_TEXT || column->kind == KIND_COMMENT;
}

static void note_strange_headings(const struct table *table)
{
    struct scoast_skips *skips = &table->sacct->skips;
    *skips->unread = '\0';
    for (int i = 0; i < table->header.count; i++) {
        const char *heading = pieces_get(&table->header, i);
        size_t used = strlen(skips->unread);
        if (!column_is_strange(heading))
            continue;
        bool fits = used + sizeof(struct coast_excerpt) + sizeof ", , ..." <= sizeof skips->unread;
        snprintf(skips->unread + used, sizeof skips->unread - used, "%s%s", used ? ", " : "",
                 fits ? coast_excerpt(heading).text : "...");
        if (!fits)
            return;
    }
}

static int take_header(struct table *table, const char *line, struct coast_error *error)
{
    table->dialect = find_dialect(line);
    if (cut(table, &table->header, line, error) < 0)
        return -1;
    int columns = table->header.count;
    if (columns > SCOAST_MAX_COLUMNS)
        return coast_fail(error, "%s:%ld: past the limit of %d columns",
                          coast_text_name(table->text), coast_text_line_number(table->text),
                          SCOAST_MAX_COLUMNS);
    if (!align_init(&table->align, columns, strcmp(table->dialect.separator, ",") == 0))
        return sacct_out_of_memory(table->sacct, error);
    memset(table->index_of, -1, sizeof table->index_of);
    table->id_column = -1;
    for (int i = columns - 1; i >= 0; i--) {
        int id;
        const struct column *column = column_find(pieces_get(&table->header, i), &id);
        if (column->kind == KIND_NOTHING && i < columns - 1)
            column = column_find("unnamed", &id);
        table->align.column[i] = column;
        /* sacct's own name for a column wins over another tool's. */
        const char *heading = pieces_get(&table->header, i);
        if (id >= 0 && (table->index_of[id] < 0 || scoast_same_heading(heading, column->name))) {
            table->index_of[id] = i;
            table->sacct->has[id] = true;
        }
        if (column->kind == KIND_JOB_ID)
            table->id_column = i;
        else if (is_free_text(column) || column->kind == KIND_EXPRESSION)
            table->id_column = -1;
    }
    note_strange_headings(table);
    return 0;
}

static int find_header(struct table *table, struct coast_error *error)
{
    const char *file = coast_text_name(table->text);
    char *line;
    int status = 0;
    while (table->sacct->skips.total < SCOAST_MAX_TITLE_LINES &&
           (status = coast_text_line(table->text, &line, error)) > 0) {
        long number = coast_text_line_number(table->text);
        if (*line != '#' && scoast_sacct_is_header(line))
            return take_header(table, line, error);
        line = coast_trim(line);
        if (*line && *line != '#')
            scoast_skip(&table->sacct->skips, number, "it is above the header");
    }
    if (status < 0)
        return -1;
    if (!table->sacct->skips.total)
        return coast_fail(error, "%s: the file is empty", file);
    return coast_fail(error,
                      "%s:%ld: expected a header such as JobID|Submit|Elapsed, or another form "
                      "that scoast(1) lists; run sacct with -P and without --noheader",
                      file, table->sacct->skips.reasons[0].first_line);
}

static bool is_blank(const struct pieces *pieces)
{
    for (int i = 0; i < pieces->count; i++)
        if (*pieces_get(pieces, i))
            return false;
    return true;
}

static bool repeats_header(const struct table *table, const struct pieces *pieces)
{
    for (int i = 0; i < pieces->count && pieces->count == table->header.count; i++)
        if (!coast_same_word(pieces_get(pieces, i), pieces_get(&table->header, i)))
            return false;
    return pieces->count == table->header.count;
}

/* The first of a line's values that rules it out as a row, or -1. */
static int find_misfit(const struct table *table, const struct pieces *pieces)
{
    for (int i = 0; i < pieces->count && pieces->count == table->header.count; i++) {
        const struct column *column = table->align.column[i];
        if (column->complaint && !column_fits(column->kind, pieces_get(pieces, i)))
            return i;
    }
    return -1;
}

/* What keeps a line from being a row as it stands, or NULL. */
static const char *complaint(const struct table *table, const struct pieces *pieces)
{
    if (pieces->count != table->header.count)
        return pieces->count < table->header.count ? "it has fewer fields than the header"
                                                   : "it has more fields than the header";
    int misfit = find_misfit(table, pieces);
    return misfit < 0 ? NULL : table->align.column[misfit]->complaint;
}

/* Cuts a row's first line. sacct never quotes, but a program that has rewritten its output may,
 * under a header that needed none. Returns 0 or -1. */
static int cut_row(struct table *table, const char *line, struct coast_error *error)
{
    table->fits = false;
    if (cut(table, &table->fields, line, error) < 0)
        return -1;
    if (table->dialect.quotes || !strchr(line, '"'))
        return 0;
    bool escaped = false;
    for (int i = 0; i < table->fields.count; i++) {
        const char *piece = pieces_get(&table->fields, i);
        escaped |= *piece == '"' && (strstr(piece, "\"\"") || strstr(piece, "\\\""));
    }
    table->fits = !escaped && !complaint(table, &table->fields);
    if (table->fits)
        return 0;
    table->dialect.quotes = true;
    int status = cut(table, &table->fields, line, error);
    table->dialect.quotes = false;
    return status < 0 || !complaint(table, &table->fields)
               ? status
               : cut(table, &table->fields, line, error);
}

/* Whether the line ahead begins like a row, and has about as many fields. */
static bool row_is_ahead(const struct table *table, int least_fields)
{
    const struct pieces *ahead = &table->ahead;
    if (ahead->count < least_fields)
        return false;
    if (table->id_column < 0 || !complaint(table, ahead) || names_columns(ahead))
        return true;
    return ahead->count > table->id_column &&
           column_fits(KIND_JOB_ID, pieces_get(ahead, table->id_column));
}

/* Adds the next line to the row unless it starts another. Returns whether it did, or -1. */
static int extend(struct table *table, int least_fields, struct coast_error *error)
{
    char *line;
    int status = coast_text_line(table->text, &line, error);
    if (status <= 0 || (status = cut(table, &table->ahead, line, error)) < 0)
        return status;
    if (row_is_ahead(table, least_fields) || table->fields.size > COAST_MAX_LINE_BYTES ||
        table->fields.count + table->ahead.count >= MAX_PIECES) {
        coast_text_unread(table->text);
        return 0;
    }
    if (!pieces_add_line(&table->fields, line, &table->dialect, MAX_PIECES))
        return sacct_out_of_memory(table->sacct, error);
    return 1;
}

/* Adds lines until the pieces make a row. Returns 1 if they do, 0 if they cannot, or -1. */
static int realign(struct table *table, struct coast_error *error)
{
    struct align *align = &table->align;
    struct pieces *fields = &table->fields;
    align_reset(align);
    for (int next = 0;;) {
        for (; next < fields->count; next++)
            if (!align_add(align, pieces_get(fields, next), fields->list[next].after_newline))
                return 0;
        if (align_whole(align))
            break;
        bool in_text = false;
        for (int c = align->low; c <= align->high; c++)
            in_text |= is_free_text(align->column[c]);
        int status = in_text ? extend(table, align->columns, error) : 0;
        if (status <= 0)
            return status;
    }
    align_trace(align, table->column_of);
    return pieces_merge(fields, table->column_of, &table->dialect)
               ? 1
               : sacct_out_of_memory(table->sacct, error);
}

/* A row looks whole even if its last field goes on, so only the lines after it can tell. */
static int finish_last_field(struct table *table, struct coast_error *error)
{
    struct pieces *fields = &table->fields;
    int last = table->header.count - 1;
    const char *text = pieces_get(fields, last);
    bool closed = *text == '{' && text[strlen(text) - 1] == '}';
    if (!is_free_text(table->align.column[last]) || !*text || closed)
        return 1;
    int least_fields = table->id_column < 0 ? last / 2 + 2 : 2;
    int status;
    while ((status = extend(table, least_fields, error)) > 0)
        if (table->ahead.count > 1 && is_blank(&table->ahead))
            fields->count -= table->ahead.count;
    if (status < 0 || fields->count == last + 1)
        return status < 0 ? -1 : 1;
    for (int i = 0; i < fields->count; i++)
        table->column_of[i] = i < last ? i : last;
    return pieces_merge(fields, table->column_of, &table->dialect)
               ? 1
               : sacct_out_of_memory(table->sacct, error);
}

/* Makes a row that starts with the line in fields. Returns 1, 0 if it was no row, or -1. */
static int gather_row(struct table *table, struct coast_error *error)
{
    struct pieces *fields = &table->fields;
    if (is_blank(fields) || repeats_header(table, fields))
        return 0;
    const char *reason = table->fits ? NULL : complaint(table, fields);
    if (!reason) {
        for (int i = 0; i < fields->count; i++)
            align_learn(&table->align, i, pieces_get(fields, i));
        return finish_last_field(table, error);
    }
    int misfit = find_misfit(table, fields);
    int status = realign(table, error);
    if (status != 0)
        return status < 0 ? -1 : finish_last_field(table, error);
    for (int id = 0; id < COLUMN_ID_COUNT && misfit >= 0; id++)
        if (table->index_of[id] == misfit)
            sacct_note_misfit(table->sacct, id, pieces_get(fields, misfit));
    scoast_skip(&table->sacct->skips, table->sacct->line, reason);
    long line = table->sacct->line;
    for (int i = 0; i < fields->count; i++) {
        line += fields->list[i].after_newline;
        if (fields->list[i].after_newline && *pieces_get(fields, i))
            scoast_skip(&table->sacct->skips, line, reason);
    }
    return 0;
}

static bool is_new_header(const struct table *table, const char *line)
{
    return !coast_is_digit(*line) && *line != '#' && !repeats_header(table, &table->fields) &&
           table->fields.count > 1 && names_columns(&table->fields);
}

/* Dumps that were joined may differ in their columns, but none that is used may go missing. */
static int change_header(struct table *table, const char *line, struct coast_error *error)
{
    align_clear(&table->align);
    table->align = (struct align){0};
    if (take_header(table, line, error) < 0)
        return -1;
    for (int id = 0; id < COLUMN_ID_COUNT; id++)
        if (table->sacct->has[id] && table->index_of[id] < 0)
            return coast_fail(error, "%s:%ld: a second header, without the column %s",
                              coast_text_name(table->text), table->sacct->line,
                              column_at(id)->name);
    return 0;
}

static int open_table(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct table *table = sacct->reader = calloc(1, sizeof *table);
    if (!table)
        return sacct_out_of_memory(sacct, error);
    table->sacct = sacct;
    table->text = sacct->file.text;
    return find_header(table, error);
}

static int next_row(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct table *table = sacct->reader;
    for (int status = 0; status == 0;) {
        char *line;
        status = coast_text_line(table->text, &line, error);
        if (status <= 0)
            return status;
        sacct->line = coast_text_line_number(table->text);
        if (cut_row(table, line, error) < 0)
            return -1;
        status = is_new_header(table, line) ? change_header(table, line, error)
                                            : gather_row(table, error);
        if (status < 0)
            return -1;
    }
    for (int id = 0; id < COLUMN_ID_COUNT; id++)
        if (table->index_of[id] >= 0)
            sacct->cells[id] = sacct_table_field(sacct, table->index_of[id]);
    for (int i = 0; i < table->fields.count; i++)
        if (!*table->align.column[i]->name)
            sacct->digest = scoast_digest(sacct->digest, pieces_get(&table->fields, i));
    return 1;
}

static void close_table(void *reader)
{
    struct table *table = reader;
    if (!table)
        return;
    pieces_clear(&table->header);
    pieces_clear(&table->fields);
    pieces_clear(&table->ahead);
    align_clear(&table->align);
    free(table);
}

const char *sacct_table_field(const struct scoast_sacct *sacct, int place)
{
    const struct table *table = sacct->reader;
    return place < 0 || place >= table->fields.count ? "" : pieces_get(&table->fields, place);
}

const struct sacct_format sacct_table = {open_table, next_row, close_table};
