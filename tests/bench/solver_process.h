/* Measures scoast solve as a whole process, parsing and printing included. */
#ifndef SOLVER_PROCESS_H
#define SOLVER_PROCESS_H

#include "tests/bench/solver_instance.h"

/* The peak resident memory of scoast solve --json on this problem. Aborts if it fails. */
double process_peak_megabytes(const char *scoast, struct instance_shape shape, uint64_t seed);

#endif
