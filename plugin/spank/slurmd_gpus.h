/* slurmd's part in the node's GPUs: it keeps coast-gpu running while that is needed, logs a GPU
 * that cannot be restored, and reports jobs' joules. It never calls the driver. */
#ifndef COAST_SPANK_SLURMD_GPUS_H
#define COAST_SPANK_SLURMD_GPUS_H

#include "plugin/spank/orders/listener.h"

/* For the listener's thread, whenever it wakes. It waits for nothing. listener lasts as long as the
 * process. Returns whether it should be called again in a second. */
bool coast_slurmd_tend_gpus(const struct coast_listener *listener);

#endif
