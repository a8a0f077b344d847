#include "plugin/sched/base/locks.h"

#include "plugin/sched/base/monotonic.h"

#include <unistd.h>

#define SLICE (4 * MILLISECOND)
#define STARTING_SLICE (10 * MILLISECOND) /* Slurm can take milliseconds over one start */
#define PAUSE (MILLISECOND / 2)

/* A controller that stops saves no state if any lock is held just then, and first waits only for
 * RPCs. So each hold counts as one, and none begins later. */
static bool acquire(struct locks *locks)
{
    server_thread_incr();
    if (slurmctld_config.shutdown_time) {
        server_thread_decr();
        return false;
    }
    lock_slurmctld(locks->held);
    locks->since = monotonic_now();
    /* The state-saving thread exists from when state is loaded until control is given up. */
    if (slurmctld_config.thread_id_save && !slurmctld_config.shutdown_time &&
        !slurmctld_config.scheduling_disabled && job_list)
        return true;
    locks_release(locks);
    return false;
}

static bool reacquire(struct locks *locks)
{
    if (!acquire(locks))
        return false;
    if (locks->conf_update == slurm_conf.last_update && locks->node_count == node_record_count)
        return true;
    locks_release(locks);
    return false;
}

static slurmctld_lock_t levels(enum lock_need need)
{
    lock_level_t level = need == LOCK_TO_LOOK ? READ_LOCK : WRITE_LOCK;
    return (slurmctld_lock_t){
        .conf = READ_LOCK, .job = level, .node = level, .part = READ_LOCK, .fed = READ_LOCK};
}

bool locks_take(struct locks *locks, enum lock_need need)
{
    locks->held = levels(locks->need = need);
    if (!acquire(locks))
        return false;
    locks->conf_update = slurm_conf.last_update;
    locks->node_count = node_record_count;
    return true;
}

bool locks_resume(struct locks *locks, enum lock_need need)
{
    locks->held = levels(locks->need = need);
    return reacquire(locks);
}

void locks_release(struct locks *locks)
{
    int64_t held = monotonic_now() - locks->since;
    unlock_slurmctld(locks->held);
    server_thread_decr();
    if (held > locks->longest)
        locks->longest = held;
}

bool locks_breathe(struct locks *locks)
{
    if (monotonic_now() - locks->since < (locks->need == LOCK_TO_START ? STARTING_SLICE : SLICE))
        return true;
    locks_release(locks);
    usleep(PAUSE);
    return reacquire(locks);
}
