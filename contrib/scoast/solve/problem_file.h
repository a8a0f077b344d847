/* Reads the JSON file of scoast solve. doc/developers/solver.md describes it. */
#ifndef SCOAST_PROBLEM_FILE_H
#define SCOAST_PROBLEM_FILE_H

#include "contrib/scoast/solve/set_store.h"
#include "solver/assign/coast_assign.h"
#include "solver/common/text.h"

struct number_list {
    double *values;
    int count;
};

struct problem_file {
    struct coast_assign_problem problem; /* points into the arrays below */
    struct number_list frequencies;      /* the speeds that processors really have; may be none */
    struct number_list watts;            /* at each of them; may be none */
    double idle_watts;

    struct set_store sets;
    struct coast_assign_job *jobs;
    struct coast_assign_processor *processors;
    struct coast_assign_cost *costs;
    struct coast_assign_point *points;
};

/* Returns 0, or -1 with "FILE:LINE: cause" in error. Either way, clear the file afterwards.
 * Warns on stderr of keys that it does not know. */
int problem_file_read(struct coast_text *text, struct problem_file *file,
                      struct coast_error *error);

void problem_file_clear(struct problem_file *file);

#endif
