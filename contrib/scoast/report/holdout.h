/* The check that rests on no model: jobs that were drawn to run at full speed, against like jobs
 * that were not. A job counts in its group whatever then happened to it.
 *
 * Like jobs agree in what was known before the draw: partition, user, name less its digits,
 * submitted limit, nodes, CPUs, GPUs and the share held out. The ratio is that of two sums over
 * these kinds, each of the kind's jobs times one group's mean. Its logarithm's variance comes from
 * each kind's spread about the two means, and the interval is Student's, with Satterthwaite's
 * degrees of freedom.
 *
 * That supposes that like jobs do like work. Jobs that stop after a fixed time do less of it when
 * they are slowed. A kind whose slowed jobs clearly took less time than their own counters imply is
 * therefore compared for each unit of work, and that does rest on the counters.
 */
#ifndef SCOAST_HOLDOUT_H
#define SCOAST_HOLDOUT_H

#include "contrib/scoast/report/select.h"

enum {
    HOLDOUT_CONFIDENCE = 95, /* percent */
    HOLDOUT_LEAST_JOBS = 5,  /* in each group */
};

struct holdout_groups {
    long held_out, others;
};

struct comparison {
    struct holdout_groups compared;
    double ratio, low, high; /* the others over the held out; NAN: too few */
    double modelled;         /* what the model gives for the same jobs; NAN: nothing */
    double node_seconds;     /* of the jobs compared; a part of a node counts as that part */
};

/* Starts as all zeros. */
struct holdout {
    struct holdout_groups drawn, unfinished;
    struct holdout_groups by_work; /* of jobs that stop after a fixed time */
    struct comparison energy, node_time;
    double offered_node_seconds;    /* of all runs that it was given */
    struct holdout_member *members; /* until holdout_conclude */
};

/* Takes in a judged and weighed run, if it was in the draw. Returns false if memory ran out. */
bool holdout_add(struct holdout *holdout, const struct run *run, const struct selection *selection);

/* After the last run, and in any case: sets the comparisons, and frees the members. */
void holdout_conclude(struct holdout *holdout);

/* Whether the meters show a smaller saving than the model, beyond doubt. */
bool holdout_refutes_model(const struct holdout *holdout);

/* Whether the slowed jobs took less time than the model says, beyond doubt. Then either it is
 * wrong, or some of them did less work. */
bool holdout_doubts_work(const struct holdout *holdout);

static inline bool holdout_is_used(const struct holdout *holdout)
{
    return holdout->drawn.held_out + holdout->drawn.others > 0;
}

#endif
