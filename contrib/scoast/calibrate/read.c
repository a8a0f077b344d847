/* Turns the rows of a CSV file into samples. */
#include "contrib/scoast/calibrate/columns.h"
#include "contrib/scoast/calibrate/samples.h"
#include "contrib/scoast/input/open.h"
#include "contrib/scoast/output/message.h"
#include "solver/config/syntax.h"
#include "solver/config/value.h"
#include "solver/csv/csv.h"

#include <math.h>
#include <string.h>

static const double LEAST_KHZ = 1e5, MOST_KHZ = 2e7, MOST_WATTS = 1e6;
static const double MOST_SHARE = 3; /* a GPU's activity may be the sum over three pipes */

/* How a full-width digit begins in UTF-8. Such a cell is not an empty one. */
static const char FULL_WIDTH[] = "\xef\xbc";

struct reader {
    struct coast_csv csv;
    struct scoast_skips skips;
    struct columns columns;
    bool uninformative[ROLE_COUNT];    /* the column tells no programs, nodes or run times apart */
    double full_scale[GPU_ACTIVITIES]; /* 1, or 100 for a column of percentages */
    int row;
};

static const char *text_of(const struct reader *reader, enum role role)
{
    int column = reader->columns.index[role];
    return column < 0 ? "" : coast_csv_cell(&reader->csv, reader->row, column);
}

static int bad_cell(const struct reader *reader, enum role role, const char *cause,
                    struct coast_error *error)
{
    return coast_fail(error, "%s:%ld: '%s' under '%s' %s", reader->csv.name,
                      reader->csv.lines[reader->row], coast_excerpt(text_of(reader, role)).text,
                      coast_excerpt(reader->csv.header[reader->columns.index[role]]).text, cause);
}

static bool is_activity(enum role role)
{
    return role >= ROLE_ACTIVITY && role < ROLE_ACTIVITY + GPU_ACTIVITIES;
}

/* Reads a cell that carries its own unit: "2,4 GHz", "150W", "00:03:20". */
static bool read_with_unit(enum role role, const char *text, double *value, double *scale)
{
    int64_t seconds;
    if (role == ROLE_TIME && strchr(text, ':') && coast_parse_duration(text, &seconds)) {
        *value = (double)seconds;
        *scale = 1;
        return true;
    }
    char number[32];
    size_t length = strspn(text, "0123456789.,");
    if (length >= sizeof number || strpbrk(text + length, "0123456789"))
        return false;
    snprintf(number, sizeof number, "%.*s", (int)length, text);
    char *comma = strchr(number, ',');
    if (comma && strlen(comma) != 4) /* three digits after it could be thousands */
        *comma = '.';
    *scale = is_activity(role) ? strchr(text, '%') != NULL : columns_unit(role, text + length);
    return *scale > 0 && coast_parse_number(number, value);
}

/* No processor's clock in one of Hz, kHz, MHz and GHz is plausible in another. */
static double clock_scale(double value)
{
    return value < 50 ? 1e6 : value < 5e4 ? 1e3 : value < 5e7 ? 1 : 1e-3;
}

/* Sets *value, in the role's own unit, or to NAN if the cell has no number. Returns 0 or -1. */
static int read_value(const struct reader *reader, enum role role, double *value,
                      struct coast_error *error)
{
    const char *text = text_of(reader, role);
    double scale = reader->columns.scale[role];
    *value = NAN;
    if (!strpbrk(text, "0123456789") && !strstr(text, FULL_WIDTH))
        return 0;
    if (coast_csv_number(&reader->csv, reader->row, reader->columns.index[role], value, error) <
            0 &&
        !read_with_unit(role, text, value, &scale))
        return -1;
    bool is_clock = role == ROLE_FREQUENCY || role == ROLE_REACHED || role == ROLE_PEAK;
    *value *= scale > 0 ? scale : is_clock ? clock_scale(*value) : 1;
    if (is_clock && *value > 0 && (*value < LEAST_KHZ || *value > MOST_KHZ))
        return bad_cell(reader, role, "is not a clock between 0.1 and 20 GHz; check the unit",
                        error);
    if (is_activity(role) && (*value < 0 || *value > 100 * MOST_SHARE))
        return bad_cell(reader, role, "is neither a share nor a percentage", error);
    return 0;
}

static double positive(double value)
{
    return value > 0 && isfinite(value) ? value : NAN;
}

static bool names_idle(const char *text)
{
    return coast_list_has("idle,sleep", text);
}

static struct sample make_sample(const struct reader *reader, const double *values)
{
    struct sample row = {.cores = isnan(values[ROLE_CORES]) ? 1 : values[ROLE_CORES],
                         .khz = round(values[ROLE_FREQUENCY]),
                         .watts = positive(values[ROLE_POWER]),
                         .seconds = positive(values[ROLE_TIME]),
                         .reached_khz = positive(values[ROLE_REACHED]),
                         .peak_khz = positive(values[ROLE_PEAK])};
    for (int i = 0; i < GPU_ACTIVITIES; i++)
        row.activity[i] = values[ROLE_ACTIVITY + i] / reader->full_scale[i];
    if (reader->columns.index[ROLE_POWER] < 0)
        row.watts = positive(values[ROLE_ENERGY] / row.seconds);
    /* A rate goes before a time, as all runs may have been given the same time. */
    if (reader->columns.index[ROLE_THROUGHPUT] >= 0)
        row.seconds = positive(1 / values[ROLE_THROUGHPUT]);
    else if (reader->columns.index[ROLE_TIME] < 0)
        row.seconds = positive(values[ROLE_ENERGY] / row.watts);
    else if (reader->uninformative[ROLE_TIME])
        row.seconds = NAN;
    if (row.cores == 0 || names_idle(text_of(reader, ROLE_PROGRAM)) ||
        names_idle(text_of(reader, ROLE_FREQUENCY)))
        row.khz = 0;
    return row;
}

static const char *label_of(const struct reader *reader, enum role role)
{
    return reader->uninformative[role] ? "" : text_of(reader, role);
}

/* Joins program and input, in the letter case that they were first seen in. */
static const char *program_of(const struct reader *reader, const struct samples *samples,
                              char *buffer, size_t size)
{
    snprintf(buffer, size, "%s %s", label_of(reader, ROLE_PROGRAM), label_of(reader, ROLE_INPUT));
    const char *name = coast_trim(buffer);
    if (coast_names_find(&samples->programs, name) >= 0)
        return name;
    for (int i = 0; i < samples->programs.count; i++)
        if (coast_same_word(samples->programs.names[i], name))
            return samples->programs.names[i];
    return name;
}

static bool is_summary(const struct reader *reader)
{
    return coast_list_has("total,total:,totals,sum,mean,average",
                          coast_csv_cell(&reader->csv, reader->row, 0));
}

static int read_row(struct reader *reader, struct samples *samples, struct coast_error *error)
{
    double values[ROLE_COUNT];
    if (is_summary(reader)) {
        scoast_skip(&reader->skips, reader->csv.lines[reader->row], "a summary of other rows");
        return 0;
    }
    for (enum role role = 0; role <= ROLE_CORES; role++)
        if (read_value(reader, role, &values[role], error) < 0)
            return -1;
    struct sample row = make_sample(reader, values);
    const char *flaw = !(row.khz >= 0)          ? "no frequency"
                       : isnan(row.watts)       ? "no power above zero"
                       : row.watts > MOST_WATTS ? "more than a megawatt"
                       : row.cores < 0          ? "fewer than no cores"
                                                : NULL;
    if (flaw) {
        scoast_skip(&reader->skips, reader->csv.lines[reader->row], flaw);
        return 0;
    }
    const char *type = label_of(reader, ROLE_NODE);
    char program[256];
    if (samples_add(samples, type, program_of(reader, samples, program, sizeof program), row,
                    error) < 0)
        return -1;
    row.khz = 0;
    row.watts = positive(values[ROLE_IDLE]);
    return isnan(row.watts) ? 0 : samples_add(samples, type, "idle", row, error);
}

/* Whether the column has the same text in every row. */
static bool is_constant(const struct coast_csv *csv, int column)
{
    for (int row = 1; row < csv->rows; row++)
        if (strcmp(coast_csv_cell(csv, row, column), coast_csv_cell(csv, 0, column)) != 0)
            return false;
    return true;
}

/* A column called "time" may say when a run took place, not how long it took. */
static bool holds_dates(const struct coast_csv *csv, int column, double scale)
{
    const char *text = coast_csv_cell(csv, 0, column);
    double value;
    if (coast_csv_number(csv, 0, column, &value, NULL) > 0)
        return value * (scale > 0 ? scale : 1) > 1e8;
    return strchr(text, '/') || strchr(text, '-') != strrchr(text, '-');
}

/* Whether the column's values each go with one frequency, as the names of single runs do. */
static bool follows_frequency(const struct reader *reader, int column)
{
    const struct coast_csv *csv = &reader->csv;
    struct coast_names values = {0}, pairs = {0};
    for (int row = 0; row < csv->rows && values.count == pairs.count; row++) {
        const char *value = coast_csv_cell(csv, row, column);
        char pair[512];
        snprintf(pair, sizeof pair, "%s\n%s",
                 coast_csv_cell(csv, row, reader->columns.index[ROLE_FREQUENCY]), value);
        coast_names_add(&values, value);
        coast_names_add(&pairs, pair);
    }
    bool follows = values.count == pairs.count;
    coast_names_clear(&values);
    coast_names_clear(&pairs);
    return follows;
}

/* Sets aside the columns that say nothing. Equal run times mean that each run was cut off by the
 * clock, not that frequency makes no difference. */
static void prune_columns(struct reader *reader)
{
    int *index = reader->columns.index;
    const struct coast_csv *csv = &reader->csv;
    if (index[ROLE_INPUT] >= 0 && is_constant(csv, index[ROLE_INPUT]))
        index[ROLE_INPUT] = -1;
    if (index[ROLE_TIME] >= 0 &&
        holds_dates(csv, index[ROLE_TIME], reader->columns.scale[ROLE_TIME]))
        index[ROLE_TIME] = -1;
    if (index[ROLE_THROUGHPUT] >= 0 && is_constant(csv, index[ROLE_THROUGHPUT]))
        index[ROLE_THROUGHPUT] = -1;
    reader->uninformative[ROLE_TIME] = index[ROLE_TIME] >= 0 && is_constant(csv, index[ROLE_TIME]);
    for (enum role role = ROLE_NODE; role <= ROLE_PROGRAM; role++)
        reader->uninformative[role] = index[role] >= 0 && follows_frequency(reader, index[role]);
}

/* Whether a column of a GPU's activity holds shares or percentages. */
static double full_scale(struct reader *reader, enum role role)
{
    int column = reader->columns.index[role];
    if (column < 0)
        return 1;
    double most_share = role == ROLE_ACTIVITY + GPU_PIPES ? MOST_SHARE : 1.01, value;
    bool percent = strchr(reader->csv.header[column], '%');
    for (reader->row = 0; !percent && reader->row < reader->csv.rows; reader->row++)
        percent = strchr(text_of(reader, role), '%') ||
                  (!is_summary(reader) && read_value(reader, role, &value, NULL) == 0 &&
                   value > most_share);
    return percent ? 100 : 1;
}

static void explain_columns(const struct reader *reader)
{
    char list[1024] = "";
    char *const *header = reader->csv.header;
    for (enum role role = 0; role < ROLE_COUNT; role++) {
        int column = reader->columns.index[role], rival = reader->columns.rival[role];
        if (column < 0)
            continue;
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s=%s", used ? "," : "",
                 columns_role_name(role), coast_excerpt(header[column]).text);
        if (rival >= 0)
            message_warning("%s: took '%s' for the %s, not '%s'; --columns changes that",
                            reader->csv.name, header[column], columns_role_name(role),
                            header[rival]);
    }
    message_info("%s: reading columns %s", reader->csv.name, list);
}

static void warn_if_of_gpu(const struct coast_csv *csv)
{
    struct columns columns = {.of_gpu = true};
    int counters = 0;
    if (columns_find(&columns, csv->header, csv->columns, NULL, NULL) == 0)
        for (int i = 0; i < GPU_ACTIVITIES; i++)
            counters += columns.index[ROLE_ACTIVITY + i] >= 0;
    if (counters > 2)
        message_warning("%s has a GPU's counters, but is read as a node's table. For a GPU there "
                        "are calibrate --gpu and simulate --gpu-programs",
                        csv->name);
}

static int read_rows(struct reader *reader, struct samples *samples, const char *columns,
                     struct coast_error *error)
{
    struct coast_csv *csv = &reader->csv;
    struct coast_error cause;
    if (columns_find(&reader->columns, csv->header, csv->columns, columns, &cause) < 0)
        return coast_fail(error, "%s: %s", csv->name, cause.text);
    if (csv->rows == 0)
        return coast_fail(error, "%s: no rows under the header", csv->name);
    if (!samples->of_gpu)
        warn_if_of_gpu(csv);
    prune_columns(reader);
    explain_columns(reader);
    for (int i = 0; i < GPU_ACTIVITIES; i++)
        reader->full_scale[i] = full_scale(reader, ROLE_ACTIVITY + i);
    /* NVML gives both utilisations in percent, however low that of the memory is. */
    reader->full_scale[GPU_MEMORY_BUSY] =
        fmax(reader->full_scale[GPU_MEMORY_BUSY], reader->full_scale[GPU_BUSY]);
    samples->timed = reader->columns.index[ROLE_THROUGHPUT] < 0;
    for (long i = 0; i < csv->overfull_rows; i++)
        scoast_skip(&reader->skips, csv->first_overfull_line, coast_csv_overfull_cause(csv));
    for (reader->row = 0; reader->row < csv->rows; reader->row++)
        if (read_row(reader, samples, error) < 0)
            return -1;
    scoast_skips_print(&reader->skips, csv->name, stderr);
    return samples->count > 0 ? 0 : coast_fail(error, "%s: no row is usable", csv->name);
}

int samples_read(struct samples *samples, const char *path, const char *columns,
                 struct coast_error *error)
{
    struct reader reader = {.columns.of_gpu = samples->of_gpu};
    struct coast_text *text = scoast_open(path, error);
    int status = text ? coast_csv_read(text, &reader.csv, error) : -1;
    coast_text_close(text);
    if (status == 0)
        status = read_rows(&reader, samples, columns, error);
    coast_csv_clear(&reader.csv);
    return status;
}
