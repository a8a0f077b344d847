/* While a slowed job's step runs, looks from time to time whether the controller has hurried the
 * job, and then lifts its cap on this node and says so. */
#ifndef COAST_SPANK_WATCH_H
#define COAST_SPANK_WATCH_H

#include "plugin/spank/ledger.h"

struct coast_watch;

/* The ledger must hold the caller's claim, and is the watch's alone until it is stopped. root is as
 * in policy.h. Returns NULL if there is nothing to watch for, or no thread to do it. */
struct coast_watch *coast_watch_start(struct coast_ledger *ledger, const char *root,
                                      const struct coast_clock_plan *plan, int64_t least_seconds);

/* Accepts NULL. Waits for a call to the controller that is under way. */
void coast_watch_stop(struct coast_watch *watch);

#endif
