/* A thread in each slurmstepd. Of a job's keepers on a node, one leads: it follows the orders, ends
 * the lease on time, runs the probes and reports. It needs neither slurmd nor the controller, and
 * sleeps while there is nothing to do. */
#ifndef COAST_SPANK_KEEPER_H
#define COAST_SPANK_KEEPER_H

#include "plugin/spank/keeper/post.h"

struct coast_keeper;

/* The ledger must hold the caller's claim. The post is the keeper's alone until it is stopped.
 * Returns NULL if there is no thread for it. */
struct coast_keeper *coast_keeper_start(struct coast_post *post);

/* Once this returns, the keeper sets no clock any more. */
void coast_keeper_halt(struct coast_keeper *keeper);

/* Halts and frees it. Accepts NULL. Never waits for the controller. */
void coast_keeper_stop(struct coast_keeper *keeper);

#endif
