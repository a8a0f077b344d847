/* Lets a job wait for cheaper nodes: a more efficient type, or nodes that are on anyway. */
#ifndef COAST_DEFER_H
#define COAST_DEFER_H

#include "solver/place/schedule.h"

/* slot is where the task could start now. If it had better wait, replaces slot with a later one
 * that keeps its promise and returns true. */
bool coast_defer(struct coast_schedule *schedule, int task, struct coast_slot *slot);

#endif
