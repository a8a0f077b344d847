#include "plugin/sched/hold/keeper.h"

#include "plugin/sched/hold/gate.h"
#include "plugin/sched/hold/lease.h"
#include "plugin/sched/hold/stamp.h"
#include "plugin/sched/locks.h"
#include "plugin/sched/monotonic.h"
#include "plugin/sched/solver.h"

#include <string.h>
#include <unistd.h>

#define POLL (200 * MILLISECOND)
#define FIRST_TRY (2 * MILLISECOND) /* Slurm makes the job's record some time after it asks us */

enum {
    NEWEST_JOBS = 256 /* among which a lease is looked for; the agent's scan finds the rest */
};

struct keeper {
    struct locks locks;
    uint32_t next_id; /* at the last look */
    unsigned sought;  /* leases that were given and not yet found */
    int64_t pause;    /* before the next look for them */
};

static void swap_new_leases(struct keeper *keeper)
{
    uint32_t next = get_next_job_id(true);
    uint32_t id = keeper->next_id;
    if (id > next || next - id > NEWEST_JOBS)
        id = next > NEWEST_JOBS ? next - NEWEST_JOBS : 1;
    for (; id < next; id++) {
        job_record_t *job = find_job_record(id);
        if (job && lease_swap(job) && keeper->sought)
            keeper->sought--;
    }
    keeper->next_id = next;
}

static void tend(struct keeper *keeper)
{
    if (!locks_take(&keeper->locks, LOCK_TO_TEND))
        return;
    if (keeper->sought)
        swap_new_leases(keeper);
    if (gate_lapsed())
        gate_open_lapsed();
    if (stamp_is_due())
        stamp_jobs();
    locks_release(&keeper->locks);
}

static void *run(void *context)
{
    struct keeper keeper = {0};
    (void)context;
    pthread_setname_np(pthread_self(), "coast_keeper");
    for (;;) {
        unsigned given = lease_wait(keeper.sought ? keeper.pause : POLL);
        keeper.sought += given;
        keeper.pause = given ? FIRST_TRY : 2 * keeper.pause;
        if (keeper.pause > POLL)
            keeper.sought = keeper.pause = 0; /* Slurm refused the job */
        if (given)
            usleep(FIRST_TRY);
        if (keeper.sought || gate_lapsed() || stamp_is_due())
            tend(&keeper);
    }
    return NULL;
}

bool keeper_start(void)
{
    static bool running;
    pthread_t thread;
    if (running)
        return true;
    int status = start_thread(&thread, run, NULL);
    if (status != 0) {
        error("coast: cannot start: %s; Slurm schedules as stock", strerror(status));
        return false;
    }
    pthread_detach(thread);
    return running = true;
}
