/* One job's clock: the rung that costs least at its nodes' price, of those that its room allows. */
#ifndef COAST_CLOCK_CHOICE_H
#define COAST_CLOCK_CHOICE_H

#include "solver/clock/host.h"
#include "solver/clock/lease.h"

struct choice {
    struct ladder ladder;
    struct room room;
    struct host host; /* of a job that holds GPUs */
    int rung;
    int allowed;    /* rungs from the top that nothing bars and MaxSlowdown permits */
    int floor;      /* the last of those that the job could keep to the end of its limit */
    int unexplored; /* the first rung that is not measured, if it may well be better; or 0 */
    int doubted;    /* a measured rung that is better unless it is too slow, as it may be; or 0 */
    enum coast_why why;
    bool put_off; /* a change is due, but its lease stands for this round */
};

/* How many of the allowed rungs the job may take for energy's sake. */
static inline int choice_open(const struct choice *choice)
{
    return choice->allowed < choice->ladder.for_energy ? choice->allowed
                                                       : choice->ladder.for_energy;
}

/* Sets all but rung and why, which say full speed. Returns false if memory ran out. usages are the
 * run's own. */
bool choice_prepare(struct choice *choice, struct ladders *ladders, const struct coast_run *run,
                    const struct coast_usage *usages);

/* Chooses for energy alone. Where a cap may count on the job's floor, it stays above that. */
void choice_make(struct choice *choice, const struct rung *rungs, const struct coast_run *run,
                 const struct coast_clock_view *view, double price);

/* Chooses the rung that the job is on. Returns false, with no change, if that is not allowed. */
bool choice_keep(struct choice *choice, const struct rung *rungs, const struct coast_run *run,
                 int64_t now);

#endif
