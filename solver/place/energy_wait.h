/* The two ways in which a job comes to wait although it could start: for the node that the solver
 * gave it, and for a cheaper one. Both end with the task's patience, and neither is ever for a node
 * with the job's kin on it (coast_lane_has_kin) while another stays idle. */
#ifndef COAST_ENERGY_WAIT_H
#define COAST_ENERGY_WAIT_H

#include "solver/place/backfill.h"

/* Fills the booking and returns true, unless the task has no guide or had better not follow it. */
bool coast_follow_guide(struct coast_schedule *schedule, const struct coast_task *task,
                        struct coast_booking *booking);

/* The booking is a start now. If the task had better wait, makes it a later one. */
void coast_wait_for_cheaper(struct coast_schedule *schedule, const struct coast_task *task,
                            struct coast_booking *booking);

/* Once all are booked: a job whose free nodes others took waits like any other. Returns false if
 * one that gave way still has a node to start on, and so the schedule must not be used. */
bool coast_settle_waits(struct coast_schedule *schedule);

#endif
