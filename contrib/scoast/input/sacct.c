/* Finds the header, and gathers lines into rows. align.h tells how a row's fields are found. */
#include "contrib/scoast/input/sacct.h"

#include "contrib/scoast/input/align.h"
#include "contrib/scoast/input/pieces.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_PIECES = SCOAST_MAX_COLUMNS + ALIGN_MAX_EXTRA + 1
};

struct scoast_sacct {
    struct coast_text *text;
    struct dialect dialect;
    struct pieces header, fields;
    struct pieces ahead; /* a line that is being looked at */
    struct align align;
    int index_of[COLUMN_ID_COUNT];
    int id_column; /* a job's number that no free text comes before, or -1 */
    long line;
    struct scoast_skips skips;
    struct scoast_sacct_row row;
    char job[JOB_ID_BYTES];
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

static int out_of_memory(const struct scoast_sacct *sacct, struct coast_error *error)
{
    return coast_fail(error, "%s: out of memory", coast_text_name(sacct->text));
}

/* Cuts a line alone into pieces. Returns 0 or -1. */
static int cut(struct scoast_sacct *sacct, struct pieces *pieces, const char *line,
               struct coast_error *error)
{
    pieces_reset(pieces);
    return pieces_add_line(pieces, line, &sacct->dialect, MAX_PIECES) ? 0
                                                                      : out_of_memory(sacct, error);
}

static bool is_free_text(const struct column *column)
{
    return column->kind == KIND_TEXT || column->kind == KIND_COMMENT;
}

static int take_header(struct scoast_sacct *sacct, const char *line, struct coast_error *error)
{
    sacct->dialect = find_dialect(line);
    if (cut(sacct, &sacct->header, line, error) < 0)
        return -1;
    int columns = sacct->header.count;
    if (columns > SCOAST_MAX_COLUMNS)
        return coast_fail(error, "%s:%ld: past the limit of %d columns",
                          coast_text_name(sacct->text), coast_text_line_number(sacct->text),
                          SCOAST_MAX_COLUMNS);
    if (!align_init(&sacct->align, columns, strcmp(sacct->dialect.separator, ",") == 0))
        return out_of_memory(sacct, error);
    memset(sacct->index_of, -1, sizeof sacct->index_of);
    sacct->id_column = -1;
    for (int i = columns - 1; i >= 0; i--) {
        int id;
        const struct column *column = column_find(pieces_get(&sacct->header, i), &id);
        if (column->kind == KIND_NOTHING && i < columns - 1)
            column = column_find("unnamed", &id);
        sacct->align.column[i] = column;
        if (id >= 0)
            sacct->index_of[id] = i;
        if (column->kind == KIND_JOB_ID)
            sacct->id_column = i;
        else if (is_free_text(column) || column->kind == KIND_EXPRESSION)
            sacct->id_column = -1;
    }
    return 0;
}

static int find_header(struct scoast_sacct *sacct, struct coast_error *error)
{
    const char *file = coast_text_name(sacct->text);
    char *line;
    int status = 0;
    while (sacct->skips.total < SCOAST_MAX_TITLE_LINES &&
           (status = coast_text_line(sacct->text, &line, error)) > 0) {
        long number = coast_text_line_number(sacct->text);
        if (*line != '#' && scoast_sacct_is_header(line))
            return take_header(sacct, line, error);
        line = coast_trim(line);
        if (strncmp(line, "------- ", 8) == 0 || strncmp(line, "------------", 12) == 0)
            return coast_fail(error,
                              "%s:%ld: this is sacct's table for people, which cuts values "
                              "short; run sacct with -P",
                              file, number);
        if (*line && *line != '#')
            scoast_skip(&sacct->skips, number, "it is above the header");
    }
    if (status < 0)
        return -1;
    if (!sacct->skips.total)
        return coast_fail(error, "%s: the file is empty", file);
    return coast_fail(error,
                      "%s:%ld: expected a header such as JobID|Submit|Elapsed; run sacct with -P "
                      "and without --noheader",
                      file, sacct->skips.reasons[0].first_line);
}

struct scoast_sacct *scoast_sacct_open(struct coast_text *text, struct coast_error *error)
{
    struct scoast_sacct *sacct = text ? calloc(1, sizeof *sacct) : NULL;
    if (!sacct) {
        if (text)
            coast_fail(error, "%s: out of memory", coast_text_name(text));
        coast_text_close(text);
        return NULL;
    }
    sacct->text = text;
    if (find_header(sacct, error) == 0)
        return sacct;
    scoast_sacct_close(sacct);
    return NULL;
}

void scoast_sacct_close(struct scoast_sacct *sacct)
{
    if (!sacct)
        return;
    coast_text_close(sacct->text);
    pieces_clear(&sacct->header);
    pieces_clear(&sacct->fields);
    pieces_clear(&sacct->ahead);
    align_clear(&sacct->align);
    free(sacct);
}

static bool is_blank(const struct pieces *pieces)
{
    for (int i = 0; i < pieces->count; i++)
        if (*pieces_get(pieces, i))
            return false;
    return true;
}

static bool repeats_header(const struct scoast_sacct *sacct, const struct pieces *pieces)
{
    for (int i = 0; i < pieces->count && pieces->count == sacct->header.count; i++)
        if (!coast_same_word(pieces_get(pieces, i), pieces_get(&sacct->header, i)))
            return false;
    return pieces->count == sacct->header.count;
}

/* What keeps a line from being a row as it stands, or NULL. */
static const char *complaint(const struct scoast_sacct *sacct, const struct pieces *pieces)
{
    if (pieces->count != sacct->header.count)
        return pieces->count < sacct->header.count ? "it has fewer fields than the header"
                                                   : "it has more fields than the header";
    for (int i = 0; i < pieces->count; i++) {
        const struct column *column = sacct->align.column[i];
        if (column->complaint && !column_fits(column->kind, pieces_get(pieces, i)))
            return column->complaint;
    }
    return NULL;
}

/* Whether the line ahead begins like a row, and has about as many fields. */
static bool row_is_ahead(const struct scoast_sacct *sacct, int least_fields)
{
    const struct pieces *ahead = &sacct->ahead;
    if (ahead->count < least_fields)
        return false;
    if (sacct->id_column < 0 || !complaint(sacct, ahead) || names_columns(ahead))
        return true;
    return ahead->count > sacct->id_column &&
           column_fits(KIND_JOB_ID, pieces_get(ahead, sacct->id_column));
}

/* Adds the next line to the row unless it starts another. Returns whether it did, or -1. */
static int extend(struct scoast_sacct *sacct, int least_fields, struct coast_error *error)
{
    char *line;
    int status = coast_text_line(sacct->text, &line, error);
    if (status <= 0 || (status = cut(sacct, &sacct->ahead, line, error)) < 0)
        return status;
    if (row_is_ahead(sacct, least_fields) || sacct->fields.size > COAST_MAX_LINE_BYTES ||
        sacct->fields.count + sacct->ahead.count >= MAX_PIECES) {
        coast_text_unread(sacct->text);
        return 0;
    }
    if (!pieces_add_line(&sacct->fields, line, &sacct->dialect, MAX_PIECES))
        return out_of_memory(sacct, error);
    return 1;
}

/* Adds lines until the pieces make a row. Returns 1 if they do, 0 if they cannot, or -1. */
static int realign(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct align *align = &sacct->align;
    struct pieces *fields = &sacct->fields;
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
        int status = in_text ? extend(sacct, align->columns, error) : 0;
        if (status <= 0)
            return status;
    }
    align_trace(align, sacct->column_of);
    return pieces_merge(fields, sacct->column_of, &sacct->dialect) ? 1
                                                                   : out_of_memory(sacct, error);
}

/* A row looks whole even if its last field goes on, so only the lines after it can tell. */
static int finish_last_field(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct pieces *fields = &sacct->fields;
    int last = sacct->header.count - 1;
    const char *text = pieces_get(fields, last);
    bool closed = *text == '{' && text[strlen(text) - 1] == '}';
    if (!is_free_text(sacct->align.column[last]) || !*text || closed)
        return 1;
    int least_fields = sacct->id_column < 0 ? last / 2 + 2 : 2;
    int status;
    while ((status = extend(sacct, least_fields, error)) > 0)
        if (sacct->ahead.count > 1 && is_blank(&sacct->ahead))
            fields->count -= sacct->ahead.count;
    if (status < 0 || fields->count == last + 1)
        return status < 0 ? -1 : 1;
    for (int i = 0; i < fields->count; i++)
        sacct->column_of[i] = i < last ? i : last;
    return pieces_merge(fields, sacct->column_of, &sacct->dialect) ? 1
                                                                   : out_of_memory(sacct, error);
}

/* Makes a row that starts with the line in fields. Returns 1, 0 if it was no row, or -1. */
static int gather_row(struct scoast_sacct *sacct, struct coast_error *error)
{
    struct pieces *fields = &sacct->fields;
    if (is_blank(fields) || repeats_header(sacct, fields))
        return 0;
    const char *reason = complaint(sacct, fields);
    if (!reason) {
        for (int i = 0; i < fields->count; i++)
            align_learn(&sacct->align, i, pieces_get(fields, i));
        return finish_last_field(sacct, error);
    }
    bool header = fields->count > 1 && names_columns(fields);
    int status = realign(sacct, error);
    if (status != 0)
        return status < 0 ? -1 : finish_last_field(sacct, error);
    if (header)
        return coast_fail(error, "%s:%ld: a second header, with other columns than the first",
                          coast_text_name(sacct->text), sacct->line);
    scoast_skip(&sacct->skips, sacct->line, reason);
    long line = sacct->line;
    for (int i = 0; i < fields->count; i++) {
        line += fields->list[i].after_newline;
        if (fields->list[i].after_newline && *pieces_get(fields, i))
            scoast_skip(&sacct->skips, line, reason);
    }
    return 0;
}

int scoast_sacct_next(struct scoast_sacct *sacct, struct coast_error *error)
{
    for (int status = 0; status == 0;) {
        char *line;
        status = coast_text_line(sacct->text, &line, error);
        if (status <= 0)
            return status;
        sacct->line = coast_text_line_number(sacct->text);
        if (cut(sacct, &sacct->fields, line, error) < 0 || (status = gather_row(sacct, error)) < 0)
            return -1;
    }
    const char *text[COLUMN_ID_COUNT];
    for (int id = 0; id < COLUMN_ID_COUNT; id++)
        text[id] = scoast_sacct_field(sacct, sacct->index_of[id]);
    columns_read_row(text, &sacct->row, sacct->job);
    sacct->row.clock.present =
        sacct->index_of[COLUMN_FREQ] >= 0 || sacct->index_of[COLUMN_FREQ_MAX] >= 0;
    for (int i = 0; i < sacct->fields.count; i++)
        sacct->row.sighting.digest =
            scoast_digest(sacct->row.sighting.digest, pieces_get(&sacct->fields, i));
    return 1;
}

int scoast_sacct_column(const struct scoast_sacct *sacct, const char *name)
{
    for (int i = 0; i < sacct->header.count; i++)
        if (scoast_same_heading(pieces_get(&sacct->header, i), name))
            return i;
    return -1;
}

const char *scoast_sacct_field(const struct scoast_sacct *sacct, int column)
{
    return column < 0 || column >= sacct->fields.count ? "" : pieces_get(&sacct->fields, column);
}

long scoast_sacct_line(const struct scoast_sacct *sacct)
{
    return sacct->line;
}

struct scoast_skips *scoast_sacct_skips(struct scoast_sacct *sacct)
{
    return &sacct->skips;
}

const struct scoast_sacct_row *scoast_sacct_row(const struct scoast_sacct *sacct)
{
    return &sacct->row;
}
