/* The controller's locks, held in short slices so that RPCs get their turn. */
#ifndef COAST_SCHED_LOCKS_H
#define COAST_SCHED_LOCKS_H

#include "plugin/compat.h"

enum lock_need {
    LOCK_TO_LOOK,  /* read jobs and nodes */
    LOCK_TO_TEND,  /* change jobs */
    LOCK_TO_START, /* the same, in longer slices */
};

struct locks {
    slurmctld_lock_t held;
    enum lock_need need;
    int64_t since;
    int64_t longest; /* hold, in microseconds; the owner resets it */
    /* What node indexes and partition pointers depend on. */
    time_t conf_update;
    int node_count;
};

/* Each returns false, with nothing held, unless this controller is in charge and has loaded its
 * state. locks_resume also fails if it was reconfigured since locks_take. */
bool locks_take(struct locks *locks, enum lock_need need);
bool locks_resume(struct locks *locks, enum lock_need need);

void locks_release(struct locks *locks);

/* Call between jobs. Lets others in if the slice is used up, so every pointer into the controller
 * is stale afterwards. Fails as locks_resume does. */
bool locks_breathe(struct locks *locks);

#endif
