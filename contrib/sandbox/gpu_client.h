/* The way to the emulated GPU driver. */
#ifndef SANDBOX_GPU_CLIENT_H
#define SANDBOX_GPU_CLIENT_H

#include "contrib/sandbox/emulator/gpu_wire.h"

/* Opens the driver of the node that this process is on, and gives the node's name. Returns the file
 * descriptor, or -1. */
int gpu_client_open(char node[GPU_NODE_BYTES]);

#endif
