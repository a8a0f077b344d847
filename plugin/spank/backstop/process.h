/* The backstop's process, named coast-backstop. It is one of its own, so that it works while slurmd
 * is stopped or dead too. A node has one at most, and only while that is needed. */
#ifndef COAST_SPANK_BACKSTOP_PROCESS_H
#define COAST_SPANK_BACKSTOP_PROCESS_H

#include "plugin/spank/system.h"

/* Starts it, unless it runs. Returns false, with errno set, on failure. */
bool coast_backstop_start(const struct coast_home *home);

#endif
