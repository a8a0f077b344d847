/* The settings by which a site slows down the starts of Slurm's main scheduler, applied to ours.
 * Every function needs the locks that a start does. */
#ifndef COAST_SCHED_THROTTLE_H
#define COAST_SCHED_THROTTLE_H

#include "plugin/compat.h"

/* For the starts of one plan. Begins as all zeros. */
struct throttle {
    bool looked;
    bool any_completing;  /* within CompleteWait */
    bitstr_t *completing; /* the nodes of those jobs' partitions */
};

/* Whether the job's start must wait for a later plan, after so many others in this one. */
bool throttle_stops(struct throttle *throttle, const job_record_t *job, int started);

void throttle_clear(struct throttle *throttle);

#endif
