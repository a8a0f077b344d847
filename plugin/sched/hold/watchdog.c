#include "plugin/sched/hold/watchdog.h"

#include "plugin/sched/base/locks.h"
#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/base/stamp.h"
#include "plugin/sched/base/thread.h"
#include "plugin/sched/hold/delay.h"
#include "plugin/sched/hold/gate.h"

#include <string.h>
#include <unistd.h>

#define POLL (200 * MILLISECOND)
#define FIRST_TRY (2 * MILLISECOND) /* Slurm makes the job's record some time after it asks us */

enum {
    NEWEST_JOBS = 256 /* among which a delay is looked for; the agent's scan finds the rest */
};

struct watchdog {
    struct locks locks;
    uint32_t next_id; /* at the last look */
    unsigned sought;  /* delays that were given and not yet found */
    int64_t pause;    /* before the next look for them */
};

static void swap_new_delays(struct watchdog *watchdog)
{
    uint32_t next = get_next_job_id(true);
    uint32_t id = watchdog->next_id;
    if (id > next || next - id > NEWEST_JOBS)
        id = next > NEWEST_JOBS ? next - NEWEST_JOBS : 1;
    for (; id < next; id++) {
        job_record_t *job = find_job_record(id);
        if (job && delay_swap(job) && watchdog->sought)
            watchdog->sought--;
    }
    watchdog->next_id = next;
}

static void tend(struct watchdog *watchdog)
{
    if (!locks_take(&watchdog->locks, LOCK_TO_TEND))
        return;
    if (watchdog->sought)
        swap_new_delays(watchdog);
    if (gate_lapsed())
        gate_open_lapsed();
    if (stamp_is_due())
        stamp_jobs();
    locks_release(&watchdog->locks);
}

static void *run(void *context)
{
    struct watchdog watchdog = {0};
    (void)context;
    pthread_setname_np(pthread_self(), "coast_watchdog");
    for (;;) {
        unsigned given = delay_wait(watchdog.sought ? watchdog.pause : POLL);
        watchdog.sought += given;
        watchdog.pause = given ? FIRST_TRY : 2 * watchdog.pause;
        if (watchdog.pause > POLL)
            watchdog.sought = watchdog.pause = 0; /* Slurm refused the job */
        if (given)
            usleep(FIRST_TRY);
        if (watchdog.sought || gate_lapsed() || stamp_is_due())
            tend(&watchdog);
    }
    return NULL;
}

bool watchdog_start(void)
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
