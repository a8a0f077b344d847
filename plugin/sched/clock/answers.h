/* What comes back from the nodes: whether they took an order, and their reports. */
#ifndef COAST_SCHED_ANSWERS_H
#define COAST_SCHED_ANSWERS_H

#include "plugin/sched/clock/control.h"

/* Call it between cycles, with no lock held. */
void answers_take(struct control *control);

/* One of the job's nodes does not have its clock, so all go to full speed for a while. */
void answers_missed(struct control *control, struct entry *entry);

#endif
