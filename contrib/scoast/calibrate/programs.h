/* Each program's measured time and watts at each clock, from any table that calibrate reads. */
#ifndef SCOAST_PROGRAMS_H
#define SCOAST_PROGRAMS_H

#include "solver/common/error.h"

struct program_row {
    double khz;
    double seconds; /* for a fixed amount of work; only ratios within a program have a meaning */
    double watts;   /* of the whole node */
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

void programs_clear(struct programs *programs);

#endif
