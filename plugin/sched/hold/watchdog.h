/* A small thread for what cannot wait for the agent, or must happen although the agent has stopped.
 * It swaps a new job's delay for a gate within milliseconds, opens the gates that are no longer
 * renewed, and sets a stamp that was put off. */
#ifndef COAST_SCHED_WATCHDOG_H
#define COAST_SCHED_WATCHDOG_H

#include <stdbool.h>

/* Starts it unless it runs. It lasts as long as the process, since gates may outlast the plugin.
 * Returns false, having logged why, if it cannot. */
bool watchdog_start(void);

#endif
