/* Seeded assignment problems, for the solver's tests and benchmarks. Aborts if memory runs out. */
#ifndef SOLVER_INSTANCE_H
#define SOLVER_INSTANCE_H

#include "solver/assign/coast_assign.h"

enum instance_sets {
    SETS_RANDOM,    /* any size from 1 to all, any members: the paper's first kind */
    SETS_INCLUSIVE, /* the first k processors: the paper's second kind */
    SETS_SPARSE,    /* 1 to 3 members */
    SETS_FEW,       /* 1 to 7 members */
    SETS_SKEWED,    /* 1 to 7 members, with low numbers far more likely */
    SETS_ZIPF,      /* 1 to 7 members; processor p is 1 / p as likely as the first */
    SETS_RANGES,    /* a run of neighbours, as racks and node types give */
    SETS_ALL,
};

struct instance_shape {
    int processors, jobs;
    enum instance_sets kind;
    int sets;      /* that the jobs draw from; 0: each job has its own */
    int most_work; /* works are whole numbers from 1 to this */
    double alpha;
};

/* The problem points to the arrays beside it, which tests may change. */
struct instance {
    struct coast_assign_problem problem;
    struct coast_assign_job *jobs;
    int *set_starts, *members;
    struct coast_assign_processor *processors;
    struct coast_assign_cost costs[4];
    struct coast_assign_point points[4][5];
};

/* Uniform in [0, 1), and in [low, high]. */
double instance_real(uint64_t *seed);
int instance_between(uint64_t *seed, int low, int high);

/* The deadline is 1000, with no limits on speed. */
struct instance *instance_create(struct instance_shape shape, uint64_t *seed);

/* Gives the processors a few different speeds, starting loads, power laws and tables. */
void instance_vary(struct instance *instance, uint64_t *seed);

void instance_destroy(struct instance *instance);

const char *instance_set_name(enum instance_sets kind);

struct instance_run {
    double energy, lower_bound, top_load;
    double seconds; /* of CPU time, in coast_assign_solve */
    bool optimal;
};

/* Solves with a new solver. Aborts if that gives no plan. */
struct instance_run instance_solve(const struct instance *instance, int algorithm,
                                   double time_limit);

/* calloc that aborts. */
void *instance_allocate(long count, unsigned long size);

/* CPU time, which a busy machine disturbs less than wall time. */
double instance_cpu_seconds(void);

#endif
