/* Slows the jobs of a schedule into the time that it leaves, keeping their nodes and their order.
 */
#ifndef COAST_PACE_H
#define COAST_PACE_H

#include "solver/place/schedule.h"

/* Sets start, khz, slowed, limit, planned_seconds and reason in the decision of each booked job.
 * decisions is in the snapshot's order. Returns false if the round is over. */
bool coast_pace(struct coast_schedule *schedule, struct coast_decision *decisions);

#endif
