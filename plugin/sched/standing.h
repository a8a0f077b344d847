/* Describes the power caps and the jobs under them, for scoast cap. */
#ifndef COAST_SCHED_STANDING_H
#define COAST_SCHED_STANDING_H

#include "plugin/sched/cycle.h"
#include "solver/caps/status.h"

/* Fills in all that the cycle's scene tells, after its round. conf is the one that the scene was
 * made with, or NULL. Hold no lock. Returns false if memory ran out or the controller changed
 * meanwhile; the caller clears status either way. */
bool standing_describe(struct cycle *cycle, const struct coast_conf *conf,
                       struct coast_cap_status *status);

#endif
