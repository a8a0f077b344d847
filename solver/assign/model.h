/* A problem as the algorithms see it: equal sets merged, interchangeable processors gathered into
 * classes, counts expanded, and jobs with no work left out.
 *
 * Flows count work in integer quanta, about 2^60 in all, so they need no tolerances. */
#ifndef ASSIGN_MODEL_H
#define ASSIGN_MODEL_H

#include "solver/assign/curve.h"
#include "solver/assign/run.h"

struct assign_job {
    double work;
    int set;
    int slot; /* its place in the assignment */
};

/* List i is items[starts[i]] up to items[starts[i + 1]]. */
struct assign_lists {
    const int *starts, *items;
};

struct assign_model {
    const struct coast_assign_problem *problem;
    int processor_count, class_count, set_count, job_count, slot_count;

    const int *merged_set;       /* of each of the problem's sets; NULL: the same index */
    struct assign_lists sets;    /* the processors of each set */
    struct assign_lists edges;   /* the classes of each set */
    struct assign_lists classes; /* the processors of each class, ascending */
    int *class_of;
    struct assign_curve *curves; /* per class */
    bool alike;                  /* all curves are equal */

    struct assign_job *jobs;   /* in the problem's order */
    struct assign_job *sorted; /* most work first; NULL until assign_sort_jobs */
    double total_work;
    bool uniform;

    double unit, quanta_per_unit;
    int64_t grain;   /* quanta in the greatest common divisor of all works; 1 if none is useful */
    int64_t *supply; /* quanta per set */
};

/* Returns 0, or -1 with the reason in run->error; run->failed tells if that is lack of memory. */
int assign_validate(struct assign_run *run, const struct coast_assign_problem *problem);

/* These return 0, or -1 if memory ran out. The problem is valid and no job's set is empty. */
int assign_model_build(struct assign_run *run, const struct coast_assign_problem *problem,
                       struct assign_model *model);
int assign_merge_sets(struct assign_run *run, struct assign_model *model);
int assign_merge_processors(struct assign_run *run, struct assign_model *model);
int assign_sort_jobs(struct assign_run *run, struct assign_model *model);

/* Turns count lists of values below range into the lists of where each value occurs, ascending.
 * With starts NULL, each list has one item. */
int assign_transpose(struct assign_run *run, struct assign_lists lists, int count, int range,
                     struct assign_lists *transposed);

static inline int assign_length(const struct assign_lists *lists, int index)
{
    return lists->starts[index + 1] - lists->starts[index];
}

static inline const struct assign_curve *assign_curve_of(const struct assign_model *model,
                                                         int processor)
{
    return &model->curves[model->alike ? 0 : model->class_of[processor]];
}

/* Rounds down, so that bounds stay bounds. work is at most the total. */
static inline int64_t assign_to_quanta(const struct assign_model *model, double work)
{
    return (int64_t)(work / model->unit * model->quanta_per_unit);
}

static inline double assign_to_work(const struct assign_model *model, int64_t quanta)
{
    return (double)quanta / model->quanta_per_unit * model->unit;
}

/* The finaliser of SplitMix64: spreads bits, for hashing and for random numbers. */
static inline uint64_t assign_mix(uint64_t value)
{
    value = (value ^ (value >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ (value >> 27)) * UINT64_C(0x94d049bb133111eb);
    return value ^ (value >> 31);
}

#endif
