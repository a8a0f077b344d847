#include "plugin/sched/base/stamp.h"

#include "plugin/compat.h"

#include <stdatomic.h>

static atomic_bool put_off;

void stamp_jobs(void)
{
    bool backfilling = slurmctld_diag_stats.bf_active;
    if (!backfilling)
        last_job_update = time(NULL);
    atomic_store_explicit(&put_off, backfilling, memory_order_relaxed);
}

bool stamp_is_due(void)
{
    return atomic_load(&put_off) &&
           !__atomic_load_n(&slurmctld_diag_stats.bf_active, __ATOMIC_RELAXED);
}
