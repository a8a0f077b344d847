/* Slow and plain answers to small assignment problems, which share no code with the solver. */
#ifndef ASSIGN_ORACLE_H
#define ASSIGN_ORACLE_H

#include "tests/bench/solver_instance.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum {
    ORACLE_PROCESSORS = 8,
    ORACLE_JOBS = 32,
};

#define assert_close(a, b, share) assert_between(a, (b) - (share)*fabs(b), (b) + (share)*fabs(b))
#define assert_at_most(a, b) assert_between(a, -INFINITY, (b) + 1e-9 * fabs(b))
#define assert_between(a, low, high) oracle_between(a, low, high, __FILE__, __LINE__)
void oracle_between(double value, double low, double high, const char *file, int line);

struct oracle {
    double energy;                      /* the least of any plan that fits; INFINITY if none does */
    double stretch;                     /* the least greatest load over capacity */
    double top_sums[ORACLE_PROCESSORS]; /* [k]: the least work on the k + 1 most loaded */
};

/* Tries every plan. Tables must be convex. */
struct oracle oracle_search(const struct coast_assign_problem *problem);

/* The relaxation for equal processors, by trying every subset of them as the densest. */
double oracle_relaxation(const struct coast_assign_problem *problem);

/* The relaxation for any processors, as one linear program over fine segments of each cost.
 * It is exact for tables, and slightly high for power laws. */
double oracle_segment_relaxation(const struct coast_assign_problem *problem);

/* count, times COAST_TEST_ROUNDS if that is set for a longer run. */
uint64_t oracle_cases(int count);

/* As a group's setup and teardown: the state is a solver. */
int oracle_setup(void **state);
int oracle_teardown(void **state);

#endif
