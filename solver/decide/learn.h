/* What coast learns from jobs, and what it then expects of jobs like them. Used by one thread at a
 * time. */
#ifndef COAST_LEARN_H
#define COAST_LEARN_H

#include "solver/clock/account.h"
#include "solver/model/model.h"

struct coast_learning {
    struct coast_history *history;          /* how long jobs run */
    struct coast_profiles *profiles;        /* how much they feel their clock */
    bool history_changed, profiles_changed; /* whoever saves them clears these */
};

/* Returns false if memory ran out. coast_learning_clear is due either way. */
bool coast_learning_init(struct coast_learning *learning);
void coast_learning_clear(struct coast_learning *learning);

/* What tells which jobs are like this one. */
struct coast_likeness {
    uint64_t user;
    uint64_t kind; /* from coast_history_kind; 0: unknown, so the job teaches nothing */
    int64_t limit; /* as submitted, in seconds; a year if it has none */
};

/* The job's likely work, in the unit of power.h. */
double coast_expect_work(const struct coast_learning *learning, const struct coast_likeness *job);

/* The belief that the job starts with. own is its user's --coast-sensitivity, or negative. */
struct coast_belief coast_expect_belief(const struct coast_learning *learning,
                                        const struct coast_likeness *job,
                                        const struct coast_policy *policy, double own);

/* Gives a running job what is known of like jobs on its type of node, which is from
 * coast_node_type, unless the job itself has been measured. belief starts as all zeros. Call it
 * again at any time, as like jobs may be measured after this one began. */
void coast_inherit_belief(const struct coast_learning *learning, const struct coast_likeness *job,
                          const struct coast_policy *policy, double own,
                          struct coast_node_type node_type, struct coast_belief *belief);

/* Takes one node's reading into the job's belief, and passes that on to like jobs. Returns whether
 * the reading said anything, so that the job's clock should be chosen again. */
bool coast_learn_reading(struct coast_learning *learning, const struct coast_likeness *job,
                         const struct coast_reading *reading, struct coast_belief *belief);

/* A job that ran until it ended by itself or reached its limit, at clocks that are known. */
struct coast_ending {
    double seconds;                  /* that it ran */
    double pace;                     /* from coast_run_pace */
    const struct coast_tally *tally; /* brought up to its end */
    bool completed;                  /* it did all its work */
};

void coast_learn_ending(struct coast_learning *learning, const struct coast_likeness *job,
                        const struct coast_ending *ending);

#endif
