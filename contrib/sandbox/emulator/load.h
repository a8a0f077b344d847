/* Which CPUs of which nodes have a job's task on them, found from the processes alone. */
#ifndef SANDBOX_LOAD_H
#define SANDBOX_LOAD_H

#include "contrib/sandbox/emulator/node.h"

/* Sets busy[i] to the mask of CPUs of nodes[i] that a task may run on. Reads only the names. */
void load_scan(const struct node *nodes, size_t count, unsigned *busy);

#endif
