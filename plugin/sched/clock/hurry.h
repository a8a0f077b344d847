/* Passes on the plan's wish that running jobs go back to full speed. */
#ifndef COAST_SCHED_HURRY_H
#define COAST_SCHED_HURRY_H

#include "plugin/sched/cycle.h"

/* Notes it in the jobs' records, where their nodes will find it. Returns false if the locks were
 * lost, as locks_breathe does. */
bool hurry_all(struct cycle *cycle);

#endif
