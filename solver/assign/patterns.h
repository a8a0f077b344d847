/* A pattern is all the jobs of one processor; a plan is a choice of patterns that fills each row.
 *
 * The rows are the kinds of job (equal work, equal set), then the classes. Give each kind a dual
 * price, and a pattern's value is its energy less the price of its jobs. Whatever the duals, a
 * plan's energy is the price of all jobs plus the values of its patterns. */
#ifndef ASSIGN_PATTERNS_H
#define ASSIGN_PATTERNS_H

#include "solver/assign/task.h"

struct assign_part {
    int row, count;
};

struct assign_pattern {
    double energy, value;
    int first_part, part_count; /* its class comes first */
    int size;                   /* the sum of its parts' counts */
};

/* A kind of job, as one class sees it. */
struct assign_ware {
    int kind, count;
    double work, dual;
    double limit; /* the work beyond which it costs the processor more than its dual pays */
};

struct assign_patterns {
    struct assign_task *task;
    int kind_count, row_count;
    int *demands;                  /* per row: jobs of the kind, or processors of the class */
    struct assign_lists kind_jobs; /* indexes into model->sorted */
    struct assign_lists class_kinds;
    double *duals;        /* per kind */
    double *least_values; /* per class, under the duals */
    double floor;         /* the bound that the duals give */
    double ceiling;       /* no plan that fits costs more */

    struct assign_pattern *list;
    struct assign_part *parts;
    int count, part_count;

    struct assign_ware *wares; /* scratch */
    struct assign_part *stack; /* scratch */
    int64_t steps_left;
};

/* Whether a task is small enough for patterns to be of any use. */
bool assign_patterns_suit(const struct assign_model *model);

/* Returns 0, or -1 if memory ran out. */
int assign_patterns_start(struct assign_task *task, int64_t steps,
                          struct assign_patterns *patterns);

/* Spends steps. Returns true if none are left, or the run is interrupted. */
bool assign_patterns_spent(struct assign_patterns *patterns, int64_t steps);

/* Adds to the list the class's patterns whose value is below *limit. With records_only, each one
 * found lowers *limit to its value. Returns false if the steps or the list ran out. */
bool assign_patterns_list(struct assign_patterns *patterns, int class, double *limit,
                          bool records_only);

/* columns.c: finds good duals, and sets least_values and floor. Returns 1 if it got that far, 0 if
 * it ran out of steps, and -1 on failure. */
int assign_patterns_price(struct assign_patterns *patterns);

#endif
