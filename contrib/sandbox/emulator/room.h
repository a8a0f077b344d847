/* All the emulated nodes. */
#ifndef SANDBOX_ROOM_H
#define SANDBOX_ROOM_H

#include "contrib/sandbox/emulator/node.h"

#include <pthread.h>

struct machine_room {
    pthread_mutex_t lock; /* over all of the nodes, but their names */
    struct node nodes[MAX_NODES];
    size_t count;
};

#endif
