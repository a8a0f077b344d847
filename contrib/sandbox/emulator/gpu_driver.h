/* The emulated GPU driver: a file system of one file, GPU_DRIVER, that takes the requests of
 * gpu_wire.h. A call that hangs is left unanswered. So, as with a real driver, not even SIGKILL
 * ends its caller, and it still takes effect if the driver comes back. */
#ifndef SANDBOX_GPU_DRIVER_H
#define SANDBOX_GPU_DRIVER_H

#include "contrib/sandbox/emulator/room.h"

/* Mounts the file and serves it from a thread. Returns false, having said why on stderr. */
bool gpu_driver_start(struct machine_room *room);

/* Answers the calls that no longer hang. The caller holds the room's lock. */
void gpu_driver_release_calls(void);

#endif
