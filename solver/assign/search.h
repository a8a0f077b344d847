/* A plan under local search, and the one step that changes it: an exchange between two processors.
 *
 * Overload is allowed, at a penalty, so the same search repairs a plan and improves it. */
#ifndef ASSIGN_SEARCH_H
#define ASSIGN_SEARCH_H

#include "solver/assign/task.h"

#include <math.h>

enum {
    ASSIGN_MOST_TRADED = 7 /* jobs in one exchange */
};

/* A job that has a choice of processors. Those on one processor form a ring. */
struct assign_item {
    double work;
    int set, slot, host, next, previous;
    bool pinned; /* may not be traded */
};

struct assign_host {
    double work;
    double cost;      /* energy, and the penalty for overload */
    int first, count; /* of its items */
    bool anchored;    /* it has other jobs, which cannot move */
};

struct assign_search {
    struct assign_task *task;
    struct assign_item *items;
    int item_count;
    double choices; /* the mean size of the items' sets */
    struct assign_host *hosts;
    uint64_t *eligible; /* a row of bits per set; NULL if that would be too large */
    size_t row_words;
    double penalty; /* per unit of overload */
    double cost;    /* of all hosts */
    int overloaded; /* hosts */
    double idle;    /* the energy with no jobs at all */
    int64_t steps;  /* spent so far */
    int64_t steps_polled;
    int steps_per_cost;
};

struct assign_exchange {
    int from, to;
    int jobs[ASSIGN_MOST_TRADED];
    unsigned chosen; /* bit i: jobs[i] changes sides */
    struct assign_load {
        double work, cost;
    } before[2], after[2]; /* of from, and of to */
    double change;         /* in the search's cost */
};

/* Starts from the best plan. Takes memory from the run, which the caller releases. */
int assign_search_start(struct assign_task *task, struct assign_search *search);

/* Sets the penalty to this many times the dearest unit of work, and recomputes the costs. */
void assign_search_penalise(struct assign_search *search, double times);

/* The cost of work on a processor, penalty included. */
double assign_search_cost(struct assign_search *search, int processor, double work);

/* Finds the best way to trade a few jobs between job's processor and another that it may run on.
 * If forced, job itself must move, and the change may be for the worse. */
void assign_propose(struct assign_search *search, int job, int to, bool forced,
                    struct assign_exchange *exchange);

void assign_apply(struct assign_search *search, const struct assign_exchange *exchange);

/* Takes back the last exchange that was applied, or the last before those taken back. */
void assign_undo(struct assign_search *search, const struct assign_exchange *exchange);

/* Copies the plan as it stands into the task's draft. */
void assign_search_save(struct assign_search *search);

/* True once the plan fits and is within goal, a share, of the bound; or the task's tolerance. */
bool assign_search_content(const struct assign_search *search, double goal);

/* True once this many steps are spent, or the run is interrupted. */
bool assign_search_spent(struct assign_search *search, int64_t steps);

/* A change no larger than this may be rounding error. */
static inline double assign_noise(const struct assign_exchange *exchange)
{
    return 1e-14 * (fabs(exchange->after[0].cost) + fabs(exchange->after[1].cost));
}

/* A random number below range. */
static inline int assign_draw(struct assign_task *task, int range)
{
    task->random += UINT64_C(0x9e3779b97f4a7c15);
    return (int)((assign_mix(task->random) >> 32) * (uint64_t)range >> 32);
}

#endif
