/* A large queue is far bigger than the CPU's caches, so a walk over it mostly waits for memory.
 * Asking for several jobs at once lets those waits overlap. */
#ifndef COAST_SCHED_PREFETCH_H
#define COAST_SCHED_PREFETCH_H

#include "plugin/sched/base/cache.h"

enum {
    PREFETCH_JOBS = 32
};

/* Only a hint, for the first PREFETCH_JOBS of the ids. Needs the job lock. */
void prefetch_jobs(const struct cache *cache, const uint32_t *ids, int count);

#endif
