/* Power measurements, one per run, whether they came from a file or from a sweep. */
#ifndef SCOAST_SAMPLES_H
#define SCOAST_SAMPLES_H

#include "contrib/scoast/calibrate/gpu_activity.h"
#include "solver/common/error.h"
#include "solver/config/names.h"

#include <stddef.h>

enum {
    SAMPLES_MAX_TYPES = 1024,
    SAMPLES_MAX_PROGRAMS = 1024,
};

/* What was not measured is NAN. */
struct sample {
    int type, program; /* numbers in the tables of struct samples */
    double cores;      /* how much of the node was busy; 1 if that is not known */
    double khz;        /* the clock asked for; 0: the node was idle */
    double watts;
    double seconds;                  /* for a fixed amount of work, in any unit */
    double reached_khz;              /* the clock that the cores really ran at */
    double peak_khz;                 /* the most that one core of the node can reach */
    double activity[GPU_ACTIVITIES]; /* only where the samples are of a GPU */
};

/* All zeros is an empty one. */
struct samples {
    struct sample *rows;
    int count;
    struct coast_names types, programs; /* "" where the source names none */
    bool timed;                         /* seconds are real ones, not the inverse of a rate */
    bool of_gpu; /* clocks and watts are one GPU's; the caller sets this before it reads a file */
};

/* Adds row under these names. Returns 0, or -1 past a limit or without memory. */
int samples_add(struct samples *samples, const char *type, const char *program, struct sample row,
                struct coast_error *error);

/* By type, then program, cores and frequency. */
void samples_sort(struct samples *samples);

/* The end of the sorted rows that share the first one's type, program and, if by_cores, cores. */
const struct sample *samples_run_end(const struct sample *first, const struct sample *end,
                                     bool by_cores);

/* Of one program's sorted rows, the count rows on the most cores at which it was run at more than
 * one frequency, or else on the most cores. NULL if all rows are idle ones. */
const struct sample *samples_busiest(const struct sample *first, const struct sample *end,
                                     int *count);

/* The median of the member at this offset over some samples, or NAN. scratch holds a number for
 * each. */
double samples_median(const struct sample *first, const struct sample *end, size_t member,
                      double *scratch);

/* Reads a CSV file, or standard input for "-", and says on stderr which rows it skipped. columns
 * is NULL or the value of --columns. Returns 0, or -1. Either way the caller clears samples. */
int samples_read(struct samples *samples, const char *path, const char *columns,
                 struct coast_error *error);

/* Writes a CSV file that samples_read takes. Returns 0 or -1. */
int samples_write(const struct samples *samples, const char *path, struct coast_error *error);

void samples_clear(struct samples *samples);

#endif
