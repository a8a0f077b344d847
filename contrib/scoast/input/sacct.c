/* Picks the reader for a file's form, and checks the values that it gives. */
#include "contrib/scoast/input/sacct_format.h"

#include <stdlib.h>
#include <string.h>

int sacct_out_of_memory(const struct scoast_sacct *sacct, struct coast_error *error)
{
    return coast_fail(error, "%s: out of memory", coast_text_name(sacct->file.text));
}

static const struct sacct_format *format_of(enum scoast_form form)
{
    if (form == SCOAST_FORM_JSON)
        return &sacct_json;
    return form == SCOAST_FORM_JOBCOMP ? &sacct_jobcomp : &sacct_table;
}

struct scoast_sacct *scoast_sacct_take(struct scoast_peek file, const char *expected,
                                       struct coast_error *error)
{
    struct scoast_sacct *sacct = calloc(1, sizeof *sacct);
    if (!sacct) {
        coast_fail(error, "%s: out of memory", coast_text_name(file.text));
        coast_text_close(file.text);
        return NULL;
    }
    sacct->file = file;
    sacct->format = format_of(file.form);
    sacct->reading.order = coast_find_date_order(file.head);
    if (sacct->format->open(sacct, error) == 0)
        return sacct;
    scoast_refuse(&file, 1U << SCOAST_FORM_TABLE | 1U << SCOAST_FORM_JSON, expected, error);
    scoast_sacct_close(sacct);
    return NULL;
}

struct scoast_sacct *scoast_sacct_open(struct coast_text *text, struct coast_error *error)
{
    struct scoast_peek file;
    if (!text || scoast_peek(text, true, &file, error) < 0)
        return NULL;
    return scoast_sacct_take(file, "sacct's output or a jobcomp log", error);
}

void scoast_sacct_close(struct scoast_sacct *sacct)
{
    if (!sacct)
        return;
    sacct->format->close(sacct->reader);
    coast_text_close(sacct->file.text);
    free(sacct);
}

void sacct_note_misfit(struct scoast_sacct *sacct, int column, const char *value)
{
    struct column_tally *tally = &sacct->tallies[column];
    if (tally->bad++)
        return;
    tally->line = sacct->line;
    tally->example = coast_excerpt(value);
}

/* Returns whether every value is of its column's kind; a table's reader has seen to that. */
static bool check_cells(struct scoast_sacct *sacct)
{
    for (int id = 0; id < COLUMN_ID_COUNT && sacct->format != &sacct_table; id++) {
        const struct column *column = column_at(id);
        if (column->complaint && sacct->has[id] && (*sacct->cells[id] || id == COLUMN_JOB_ID) &&
            !column_fits(column->kind, sacct->cells[id])) {
            sacct_note_misfit(sacct, id, sacct->cells[id]);
            scoast_skip(&sacct->skips, sacct->line, column->complaint);
            return false;
        }
    }
    for (int id = 0; id < COLUMN_ID_COUNT; id++)
        sacct->tallies[id].good += *sacct->cells[id] && !value_is_unknown(sacct->cells[id]);
    return true;
}

/* A few bad values are damaged rows. If most are bad, the column is in a form that is not read,
 * and the rows that are left would be no fair sample. */
static int check_columns(const struct scoast_sacct *sacct, struct coast_error *error)
{
    for (int id = 0; id < COLUMN_ID_COUNT; id++) {
        const struct column_tally *tally = &sacct->tallies[id];
        if (tally->bad > tally->good)
            return coast_fail(error, "%s:%ld: %s: '%s' (%ld of its %ld values)",
                              coast_text_name(sacct->file.text), tally->line,
                              column_at(id)->complaint, tally->example.text, tally->bad,
                              tally->bad + tally->good);
    }
    if (sacct->steps && !sacct->jobs)
        return coast_fail(error, "%s: holds only job steps, such as 12.0, and no job",
                          coast_text_name(sacct->file.text));
    return 0;
}

int scoast_sacct_next(struct scoast_sacct *sacct, struct coast_error *error)
{
    do {
        for (int id = 0; id < COLUMN_ID_COUNT; id++)
            sacct->cells[id] = "";
        sacct->digest = 0;
        int status = sacct->format->next(sacct, error);
        if (status <= 0)
            return status < 0 ? -1 : check_columns(sacct, error);
    } while (!check_cells(sacct));

    struct row_reading *reading = &sacct->reading;
    row_read(sacct->cells, sacct->has, reading);
    if (reading->unclear_date)
        return coast_fail(error,
                          "%s:%ld: cannot tell whether '%s' has its day or its month first; write "
                          "dates as 2026-01-31T23:59:00",
                          coast_text_name(sacct->file.text), sacct->line,
                          coast_excerpt(reading->unclear_date).text);
    if (reading->assumed_seconds)
        sacct->skips.assumption = "run times that have no unit were taken as seconds";
    for (int id = 0; id < COLUMN_ID_COUNT; id++)
        if (sacct->has[id])
            sacct->digest = scoast_digest(sacct->digest, sacct->cells[id]);
    ++*(*reading->row.step ? &sacct->steps : &sacct->jobs);
    reading->row.sighting.digest = sacct->digest;
    return 1;
}

bool scoast_sacct_has(const struct scoast_sacct *sacct, const char *name)
{
    int id;
    column_find(name, &id);
    return id >= 0 && sacct->has[id];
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
    return &sacct->reading.row;
}
