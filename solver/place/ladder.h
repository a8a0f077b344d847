/* The frequencies that one booked job could run at, with what each takes and costs. */
#ifndef COAST_LADDER_H
#define COAST_LADDER_H

#include "solver/place/schedule.h"

struct coast_rung {
    uint32_t khz;
    int64_t limit;  /* stretched for the worst case */
    double seconds; /* expected */
    double joules;  /* that it adds to the cluster's, per node */
};

/* Rung 0 is full speed, and the rest descend. Each is on the list of every node of the job. */
struct coast_ladder {
    struct coast_rung rungs[COAST_MAX_LEVELS];
    int count;
    double rent; /* watts per node that its time is worth to later jobs */

    bool backing_up; /* work is, so it runs at full speed */
};

void coast_ladder_build(struct coast_ladder *ladder, struct coast_schedule *schedule, int task);

/* The last rung whose limit is at most this. */
int coast_ladder_reach(const struct coast_ladder *ladder, int64_t limit);

/* The cheapest of the rungs up to last when a second costs price, the faster of equals. */
int coast_ladder_best(const struct coast_ladder *ladder, int last, double price);

/* The faster rung that takes over from this one as the price rises, and the price at which. */
int coast_ladder_climb(const struct coast_ladder *ladder, int rung, double *price);

#endif
