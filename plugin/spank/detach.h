/* Processes that outlive the daemon that starts them. */
#ifndef COAST_SPANK_DETACH_H
#define COAST_SPANK_DETACH_H

#include <stdbool.h>

/* Calls run in a new process of its own session, with default signals and no open file but kept,
 * which may be -1. run must call nothing of Slurm's, whose locks other threads may have held at the
 * fork. Returns false, with errno set, on failure. */
bool coast_detach(void (*run)(const void *argument), const void *argument, int kept);

/* For a fork, which ps, pgrep and pidof would otherwise take for its parent. It overwrites argv. */
void coast_take_name(const char *name);

#endif
