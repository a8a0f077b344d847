/* Slurm's power saving: which nodes are powered down when idle, and how soon. */
#ifndef COAST_SCHED_SLEEP_H
#define COAST_SCHED_SLEEP_H

#include "plugin/sched/read/scene.h"

/* Sets sleep_after for each of the scene's nodes, whose states must be set. */
void sleep_copy(struct scene *scene);

#endif
