#include "contrib/scoast/calibrate/programs.h"

#include "contrib/scoast/calibrate/curve.h"
#include "contrib/scoast/calibrate/samples.h"
#include "contrib/scoast/output/message.h"

#include <math.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>

static struct program_activity median_activity(const struct sample *first, const struct sample *end,
                                               double *scratch)
{
    double of[GPU_ACTIVITIES];
    for (size_t i = 0; i < GPU_ACTIVITIES; i++)
        of[i] =
            samples_median(first, end, offsetof(struct sample, activity) + i * sizeof *of, scratch);
    return (struct program_activity){.engine = of[GPU_ENGINE_BUSY],
                                     .pipes = of[GPU_PIPES],
                                     .dram = of[GPU_DRAM],
                                     .busy = of[GPU_BUSY],
                                     .memory_busy = of[GPU_MEMORY_BUSY]};
}

static double idle_watts(const struct samples *samples, int type, double *scratch)
{
    int count = 0;
    for (const struct sample *row = samples->rows; row < samples->rows + samples->count; row++)
        if (row->type == type && row->khz == 0)
            scratch[count++] = row->watts;
    return curve_median(scratch, count);
}

/* The highest limit of a sweep is no limit: the row belongs at the clock that was reached, and
 * stands for all rows whose limits were above that clock. */
static void place_top(struct program *program, double reached_khz)
{
    struct program_row top = program->rows[--program->count];
    top.khz = reached_khz;
    while (program->count > 0 && program->rows[program->count - 1].khz >= reached_khz)
        program->count--;
    program->rows[program->count++] = top;
}

/* Takes one program's samples on one number of cores, sorted by clock. */
static void fill_rows(struct program *program, const struct sample *first, const struct sample *end,
                      double *scratch)
{
    double reached_khz = NAN;
    for (const struct sample *next = first; first < end; first = next) {
        while (next < end && next->khz == first->khz)
            next++;
        struct program_row row = {
            .khz = first->khz,
            .seconds = samples_median(first, next, offsetof(struct sample, seconds), scratch),
            .watts = samples_median(first, next, offsetof(struct sample, watts), scratch)};
        if (isnan(row.seconds) || isnan(row.watts))
            continue;
        row.activity = median_activity(first, next, scratch);
        program->rows[program->count++] = row;
        reached_khz = samples_median(first, next, offsetof(struct sample, reached_khz), scratch);
    }
    if (!isnan(reached_khz))
        place_top(program, reached_khz);
}

static void clear_program(struct program *program)
{
    free(program->node);
    free(program->name);
    free(program->rows);
}

/* Takes all samples of one program on one type of node. Returns false without memory. */
static bool add_program(struct programs *programs, const struct samples *samples,
                        const struct sample *first, const struct sample *end, double *scratch)
{
    int count;
    const struct sample *rows = samples_busiest(first, end, &count);
    if (!rows)
        return true;
    struct program program = {.node = strdup(samples->types.names[first->type]),
                              .name = strdup(samples->programs.names[first->program]),
                              .idle_watts = idle_watts(samples, first->type, scratch),
                              .rows = calloc((size_t)count, sizeof *program.rows)};
    bool fits = program.node && program.name && program.rows &&
                coast_grow(&programs->list, (size_t)programs->count, sizeof program);
    if (fits)
        fill_rows(&program, rows, rows + count, scratch);
    if (program.count >= 2) {
        programs->list[programs->count++] = program;
        return true;
    }
    if (fits)
        message_warning("left out %s: it lacks a time and watts at two clocks",
                        *program.name ? program.name : "the program");
    clear_program(&program);
    return fits;
}

static bool add_programs(struct programs *programs, struct samples *samples)
{
    double *scratch = calloc((size_t)samples->count + 1, sizeof *scratch);
    const struct sample *end = samples->rows + samples->count;
    bool fits = scratch;
    samples_sort(samples);
    for (const struct sample *first = samples->rows, *next; fits && first < end; first = next) {
        next = samples_run_end(first, end, false);
        fits = add_program(programs, samples, first, next, scratch);
    }
    free(scratch);
    return fits;
}

static int read_table(struct programs *programs, const char *path, bool of_gpu,
                      struct coast_error *error)
{
    struct samples samples = {.of_gpu = of_gpu};
    *programs = (struct programs){0};
    int status = samples_read(&samples, path, NULL, error);
    if (status == 0 && !add_programs(programs, &samples))
        status = coast_fail(error, "out of memory");
    else if (status == 0 && programs->count == 0)
        status = coast_fail(error, "%s: no program has a time and watts at two clocks", path);
    samples_clear(&samples);
    if (status < 0)
        programs_clear(programs);
    return status;
}

int programs_read(struct programs *programs, const char *path, struct coast_error *error)
{
    return read_table(programs, path, false, error);
}

int programs_read_gpu(struct programs *programs, const char *path, struct coast_error *error)
{
    return read_table(programs, path, true, error);
}

void programs_clear(struct programs *programs)
{
    for (int i = 0; i < programs->count; i++)
        clear_program(&programs->list[i]);
    free(programs->list);
    *programs = (struct programs){0};
}
