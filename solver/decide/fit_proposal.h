/* Puts a slot of placement's in the terms of an outlook. */
#ifndef COAST_FIT_PROPOSAL_H
#define COAST_FIT_PROPOSAL_H

#include "solver/clock/cap_outlook.h"
#include "solver/place/backfill.h"

/* Both write to usages, which has room for one on each node. */

/* The job on the slot's nodes. */
struct proposal proposal_on(const struct coast_planning *planning, const struct coast_job *job,
                            const struct coast_slot *slot, struct coast_usage *usages);

/* The job on as many nodes, wherever Slurm could put it at the slot's start. */
struct proposal proposal_anywhere(const struct coast_schedule *schedule,
                                  const struct coast_job *job, const struct coast_slot *slot,
                                  struct coast_usage *usages);

#endif
