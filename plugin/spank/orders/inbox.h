/* The latest order for each job that this node has heard of. slurmd puts them there and the steps
 * take them, so an order may come before a job's first step, and outlasts slurmd. */
#ifndef COAST_SPANK_INBOX_H
#define COAST_SPANK_INBOX_H

#include "plugin/spank/system.h"
#include "plugin/wire/wire.h"

/* An order, with its times on this node's coast_millis. */
struct coast_order {
    struct coast_wire_order sent;
    int64_t until;
    int64_t probe_start;
    int64_t kept_until;
};

/* Keeps those that are newer than their job's last, and rings their bells. wall_millis is the Unix
 * time. Returns false, with errno set, if nothing was kept. */
bool coast_inbox_put(const struct coast_home *home, const struct coast_wire_order *orders,
                     int count, int64_t wall_millis);

/* Returns false if the job has none. */
bool coast_inbox_get(const struct coast_home *home, uint32_t job_id, struct coast_order *order);

/* Whether any order's lease or probe of CPUs has yet to end. */
bool coast_inbox_may_slow(const struct coast_home *home);

/* Removes the job's order and its bell. */
void coast_inbox_forget(const struct coast_home *home, uint32_t job_id);

/* Returns a descriptor that becomes readable when the job's bell is rung, or -1. */
int coast_inbox_bell(const struct coast_home *home, uint32_t job_id);

/* Whether such a descriptor is still the job's bell, which may have been removed. */
bool coast_inbox_is_bell(const struct coast_home *home, uint32_t job_id, int bell);

/* Never blocks. */
void coast_inbox_ring(const struct coast_home *home, uint32_t job_id);

#endif
