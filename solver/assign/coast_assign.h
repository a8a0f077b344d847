/* Assigns jobs to the processors that they may run on, at the least total energy.
 *
 * The problem is that of Jin, Zhang, Song, Fan and Liu, "Energy-Efficient Scheduling with Time and
 * Processors Eligibility Restrictions" (Euro-Par 2013), with processors that may differ.
 * A processor's load is its starting load plus the work of its jobs divided by its speed.
 * Its energy is a convex function of that load.
 *
 * No function prints, aborts or keeps global state.
 */
#ifndef COAST_ASSIGN_H
#define COAST_ASSIGN_H

#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    COAST_ASSIGN_MAX_JOBS = 20000000, /* counts included */
    COAST_ASSIGN_MAX_PROCESSORS = 1000000,
    COAST_ASSIGN_MAX_MEMBERS = 100000000, /* of all sets together */
    COAST_ASSIGN_DEFAULT_EFFORT = 2500000,
};

struct coast_assign_job {
    double work; /* finite, and not negative */
    int set;     /* its eligible processors */
    int count;   /* this many such jobs; may be 0 */
};

struct coast_assign_point {
    double load, energy;
};

/* With no points, a power law: factor * load * max(load / deadline, s_min)^(alpha - 1).
 * Otherwise the lower convex hull of at least two points, whose loads ascend from 0; the last
 * load is then also a capacity. */
struct coast_assign_cost {
    double factor, alpha;
    const struct coast_assign_point *points;
    int point_count;
};

struct coast_assign_processor {
    double speed;    /* work per unit of load; above 0 */
    double start;    /* the load it has already; past its capacity, it takes no work */
    double capacity; /* the most load, start included; INFINITY: no limit of its own */
    int cost;        /* index into costs; ignored if there are none */
};

/* The solver only reads a problem, and keeps no pointer into it. */
struct coast_assign_problem {
    double alpha;    /* above 1; used if there are no costs, with a factor of 1 */
    double deadline; /* above 0 */
    double s_min;    /* a busy processor runs at least this fast, and then stops early */
    double s_max;    /* no load may pass s_max * deadline; 0: no limit */

    /* Set s is members[set_starts[s]] up to, not including, members[set_starts[s + 1]]. Its
     * processors count from 0, in any order, each at most once. */
    const int *set_starts, *members;
    const struct coast_assign_job *jobs;
    const struct coast_assign_processor *processors; /* NULL: speed 1, empty, the first cost */
    const struct coast_assign_cost *costs;
    int set_count, job_count, processor_count, cost_count;
};

enum coast_assign_algorithm {
    COAST_ASSIGN_AUTO,  /* relaxation, rounding, repair and search; optimal for uniform jobs */
    COAST_ASSIGN_FLOW,  /* uniform jobs only: the optimum */
    COAST_ASSIGN_FDR,   /* the paper's relaxation, cycle breaking and dependent rounding */
    COAST_ASSIGN_LP,    /* the same, with the relaxation solved by GLPK */
    COAST_ASSIGN_EXACT, /* the optimum, or the best found within the time limit */
    COAST_ASSIGN_LFJ,   /* baseline: least flexible job first */
    COAST_ASSIGN_LFM,   /* baseline: least flexible processor first */
};

enum coast_assign_status {
    COAST_ASSIGN_SOLVED,     /* a plan that passed coast_assign_check */
    COAST_ASSIGN_INFEASIBLE, /* proven: no plan keeps within the capacities */
    COAST_ASSIGN_NOT_FOUND,  /* none was found, but one may exist */
    COAST_ASSIGN_INVALID,    /* the problem breaks the rules above, or its energy overflows */
    COAST_ASSIGN_STOPPED,    /* by the stop callback or the time limit, before there was a plan */
    COAST_ASSIGN_FAILED,     /* no memory, or an error in GLPK */
};

/* Later releases may add members at the end. */
struct coast_assign_result {
    enum coast_assign_status status;
    const char *message; /* why it is not solved; never NULL */

    /* When solved. When infeasible or not found, the plan that came closest, which breaks a
     * capacity; or NULL, if some job has no processor at all. */
    const int *assignment; /* a processor per job, in order; a job takes count entries */
    const double *loads;   /* per processor */
    double energy;         /* of all processors, starting loads included */
    double lower_bound;    /* the optimum when jobs may be split */
    double proven_bound;   /* no plan costs less; between lower_bound and energy */
    bool optimal;          /* proven */
    bool stopped;          /* the search was cut short */
    bool repaired;         /* fdr and lp: rounding broke a capacity, and search mended it */
    int assignment_count;

    /* When infeasible or not found: jobs (indexes into the problem's), and the processors that
     * they overload. With every capacity multiplied by less than least_stretch, no plan exists;
     * multiplied by enough_stretch, the plan above fits. Both are INFINITY if no stretch helps. */
    const int *overloaded_jobs, *overloaded_processors;
    int overloaded_job_count, overloaded_processor_count;
    double least_stretch, enough_stretch;
};

/* Holds settings and the latest result. Used by one thread at a time. */
struct coast_assign;

/* Returns NULL if memory ran out. */
struct coast_assign *coast_assign_create(void);

/* Accepts NULL. */
void coast_assign_destroy(struct coast_assign *solver);

/* Bounds the search that follows rounding, in steps of some nanoseconds each. The same problem
 * and effort always give the same plan. 0 leaves only the work that is linear in the problem. */
void coast_assign_set_effort(struct coast_assign *solver, int64_t steps);

/* Above 0, auto and exact search until energy <= (1 + epsilon) * proven_bound, and no longer. */
void coast_assign_set_epsilon(struct coast_assign *solver, double epsilon);

/* Ends searching, and GLPK, after this much wall time. The default is INFINITY. */
void coast_assign_set_time_limit(struct coast_assign *solver, double seconds);

/* stop, which may be NULL, is polled while solving; once it returns true the call ends soon. */
void coast_assign_set_stop(struct coast_assign *solver, bool (*stop)(void *), void *context);

/* Never returns NULL. The result belongs to solver, and lasts until its next solve. The lp and
 * exact algorithms, and an epsilon, use GLPK and free the calling thread's GLPK environment. */
const struct coast_assign_result *coast_assign_solve(struct coast_assign *solver,
                                                     const struct coast_assign_problem *problem,
                                                     enum coast_assign_algorithm algorithm);

/* Verifies a solved result against a valid problem, sharing no logic with the algorithms:
 * eligibility, capacities, loads, energy and bounds. Returns NULL, or a constant text that names
 * the fault. */
const char *coast_assign_check(const struct coast_assign_problem *problem,
                               const struct coast_assign_result *result);

/* The paper's Lemma 6: with s_max at least this, fdr and lp never break it. Returns NAN if the
 * problem is invalid, its processors differ, or memory ran out. */
double coast_assign_safe_speed(const struct coast_assign_problem *problem);

#ifdef __cplusplus
}
#endif

#endif
