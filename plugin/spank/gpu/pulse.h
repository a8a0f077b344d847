/* Lets one process at most do a job, and lets others tell whether it hangs. A process that hangs in
 * the kernel keeps its place even after it is killed. So such processes never pile up, and a call
 * that returns late cannot undo the work of a successor. */
#ifndef COAST_SPANK_GPU_PULSE_H
#define COAST_SPANK_GPU_PULSE_H

#include "plugin/spank/system.h"

/* Takes or keeps the place, and promises to come again within so long. *place starts as -1. Returns
 * false if another has it. */
bool coast_pulse_beat(const struct coast_home *home, const char *name, int *place, int millis);

/* For other processes: whether the place is taken. A holder that has broken its promise is killed.
 */
bool coast_pulse_check(const struct coast_home *home, const char *name);

#endif
