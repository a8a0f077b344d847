#include "contrib/scoast/calibrate/samples.h"

#include "contrib/scoast/calibrate/curve.h"
#include "contrib/scoast/output/table.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int samples_add(struct samples *samples, const char *type, const char *program, struct sample row,
                struct coast_error *error)
{
    row.type = coast_names_add(&samples->types, type);
    row.program = coast_names_add(&samples->programs, program);
    if (row.type < 0 || row.program < 0 ||
        !coast_grow(&samples->rows, (size_t)samples->count, sizeof row))
        return coast_fail(error, "out of memory");
    if (row.type >= SAMPLES_MAX_TYPES)
        return coast_fail(error, "more than %d types of node", SAMPLES_MAX_TYPES);
    if (row.program >= SAMPLES_MAX_PROGRAMS)
        return coast_fail(error, "more than %d programs", SAMPLES_MAX_PROGRAMS);
    samples->rows[samples->count++] = row;
    return 0;
}

static int compare_samples(const void *left, const void *right)
{
    const struct sample *a = left, *b = right;
    if (a->type != b->type)
        return a->type - b->type;
    if (a->program != b->program)
        return a->program - b->program;
    if (a->cores != b->cores)
        return a->cores < b->cores ? -1 : 1;
    return (a->khz > b->khz) - (a->khz < b->khz);
}

void samples_sort(struct samples *samples)
{
    if (samples->count > 0)
        qsort(samples->rows, (size_t)samples->count, sizeof *samples->rows, compare_samples);
}

const struct sample *samples_run_end(const struct sample *first, const struct sample *end,
                                     bool by_cores)
{
    const struct sample *row = first;
    while (row < end && row->type == first->type && row->program == first->program &&
           (!by_cores || row->cores == first->cores))
        row++;
    return row;
}

const struct sample *samples_busiest(const struct sample *first, const struct sample *end,
                                     int *count)
{
    const struct sample *best = NULL;
    bool best_varies = false;
    for (const struct sample *next; first < end; first = next) {
        next = samples_run_end(first, end, true);
        while (first < next && first->khz == 0)
            first++;
        bool varies = first < next && first->khz != next[-1].khz;
        if (first < next && (varies || !best_varies)) {
            best = first;
            best_varies = varies;
            *count = (int)(next - first);
        }
    }
    return best;
}

double samples_median(const struct sample *first, const struct sample *end, size_t member,
                      double *scratch)
{
    int count = 0;
    for (const struct sample *row = first; row < end; row++) {
        memcpy(&scratch[count], (const char *)row + member, sizeof *scratch);
        count += !isnan(scratch[count]);
    }
    return curve_median(scratch, count);
}

int samples_write(const struct samples *samples, const char *path, struct coast_error *error)
{
    struct table_column columns[] = {{.key = "node"},
                                     {.key = "program"},
                                     {.key = "khz", .type = COLUMN_KHZ},
                                     {.key = "watts", .type = COLUMN_WATTS},
                                     {.key = "seconds", .type = COLUMN_REAL},
                                     {.key = "reached_khz", .type = COLUMN_KHZ},
                                     {.key = "peak_khz", .type = COLUMN_KHZ},
                                     {0},
                                     {0}};
    if (samples->of_gpu) { /* in place of the peak */
        columns[6] = (struct table_column){.key = "gpu_util_%", .type = COLUMN_PERCENT};
        columns[7] = (struct table_column){.key = "mem_util_%", .type = COLUMN_PERCENT};
    }
    FILE *out = fopen(path, "we");
    if (!out)
        return coast_fail(error, "%s: %s", path, strerror(errno));
    struct table *table = table_create("Samples", columns);
    for (const struct sample *row = samples->rows; row < samples->rows + samples->count; row++) {
        table_text(table, samples->types.names[row->type]);
        table_text(table, samples->programs.names[row->program]);
        table_number(table, row->khz);
        table_number(table, row->watts);
        table_number(table, row->seconds);
        table_number(table, row->reached_khz);
        if (samples->of_gpu) {
            table_number(table, 100 * row->activity[GPU_BUSY]);
            table_number(table, 100 * row->activity[GPU_MEMORY_BUSY]);
        } else {
            table_number(table, row->peak_khz > 0 ? row->peak_khz : NAN);
        }
    }
    int status = table_print(table, &(struct table_style){.csv = true}, out, error);
    table_destroy(table);
    if (fclose(out) != 0)
        return coast_fail(error, "%s: %s", path, strerror(errno));
    return status;
}

void samples_clear(struct samples *samples)
{
    free(samples->rows);
    coast_names_clear(&samples->types);
    coast_names_clear(&samples->programs);
    *samples = (struct samples){0};
}
