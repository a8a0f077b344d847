/* Each program's measured time and watts at each clock, from any table that calibrate reads. */
#ifndef SCOAST_PROGRAMS_H
#define SCOAST_PROGRAMS_H

#include "solver/common/error.h"

/* What a GPU's counters showed: shares from 0 to 1, or NAN where the table does not tell. */
struct program_activity {
    double engine, pipes, dram, busy, memory_busy;
};

struct program_row {
    double khz;
    double seconds; /* for a fixed amount of work; only ratios within a program have a meaning */
    double watts;   /* of the whole node, or of one GPU */
    struct program_activity activity; /* only from programs_read_gpu */
};

/* The last row is the program's own top: the clock that it sustains with no limit. A limit at or
 * above that clock changes nothing. Repeated runs are already merged, by their medians. */
struct program {
    char *node, *name;        /* "" where the table names none */
    double idle_watts;        /* of its type of node; NAN if the table does not tell */
    int count;                /* two or more */
    struct program_row *rows; /* by ascending clock; all values are above zero */
};

/* All zeros is an empty one. */
struct programs {
    struct program *list; /* by type of node, then program, each in order of first appearance */
    int count;
};

/* Reads a CSV file, or standard input for "-". Programs that lack times at two clocks are left out
 * with a warning on stderr. Returns 0 with one program or more, or -1 with programs empty. */
int programs_read(struct programs *programs, const char *path, struct coast_error *error);

/* The same for a table of a GPU's clock and watts. A program's node is then its type of GPU. */
int programs_read_gpu(struct programs *programs, const char *path, struct coast_error *error);

void programs_clear(struct programs *programs);

#endif
