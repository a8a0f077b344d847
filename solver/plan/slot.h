/* Decides when and where one job is booked. */
#ifndef COAST_SLOT_H
#define COAST_SLOT_H

#include "solver/plan/schedule.h"

/* Returns false if no nodes can ever hold the task. */
bool coast_slot_find(struct coast_schedule *schedule, int task, struct coast_slot *slot);

#endif
