/* Decides when and where one job is booked. */
#ifndef COAST_SLOT_H
#define COAST_SLOT_H

#include "solver/place/schedule.h"

/* Whether the task would go to stock Slurm if it were late, and no job could start in its way
 * meanwhile. Then there is no need to find out how late, which is slow among many holds. */
bool coast_slot_only_in_time(const struct coast_schedule *schedule, const struct coast_task *task);

/* Returns false if no nodes can hold the task, ever or (see above) in time. */
bool coast_slot_find(struct coast_schedule *schedule, int task, struct coast_slot *slot);

#endif
