/* The settings by which a site holds back the starts of Slurm's main scheduler, applied to ours.
 * Every function needs the locks that a start does. */
#ifndef COAST_SCHED_BRAKES_H
#define COAST_SCHED_BRAKES_H

#include "plugin/compat.h"

/* For the starts of one plan. Begins as all zeros. */
struct brakes {
    bool looked;
    bool any_completing;  /* within CompleteWait */
    bitstr_t *completing; /* the nodes of those jobs' partitions */
};

/* Whether the job's start must wait for a later plan, after so many others in this one. */
bool brakes_hold(struct brakes *brakes, const job_record_t *job, int started);

void brakes_clear(struct brakes *brakes);

#endif
