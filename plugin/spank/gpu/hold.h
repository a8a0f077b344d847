/* Which job holds which of the node's GPUs. A job's first step here says so, and the end of its
 * script, or else its epilog, ends the hold. slurmd removes it once it has reported the joules.
 * None of these waits for a lock. */
#ifndef COAST_SPANK_GPU_HOLD_H
#define COAST_SPANK_GPU_HOLD_H

#include "plugin/spank/system.h"

enum {
    COAST_GPU_MINORS = 64,
    COAST_GPU_MOST_HOLDS = 256,
    COAST_GPU_LAST_READING_MILLIS = 5000, /* after a hold's end, a reading is no longer the job's */
};

static inline bool coast_gpu_among(uint64_t minors, unsigned minor)
{
    return minors >> minor & 1;
}

struct coast_gpu_hold {
    uint32_t job_id;
    uint32_t restarts; /* 0 unless the first step here ran the batch script */
    int64_t since;     /* in coast_millis; it tells a job's holds apart */
    uint64_t minors;   /* a bit for each /dev/nvidiaN */
    uint32_t site_khz; /* the ceiling that the site has declared; 0: none */
    bool site_unknown; /* it has declared one, but wrongly */

    /* Set on reading. */
    bool over;
    int64_t stirred; /* when a step last came or went, or the hold ended; Unix milliseconds */
};

/* Begins the hold unless the job has one, and sets hold to the one in force. It ends those of other
 * jobs that have left these GPUs with no epilog. Returns false, with errno set, on failure. */
bool coast_gpu_hold_begin(const struct coast_home *home, struct coast_gpu_hold *hold);

/* Notes that a step has come or gone. */
void coast_gpu_hold_stir(const struct coast_home *home, uint32_t job_id);

/* Returns false if the job has none that goes on, and else gives the one that it has ended. */
bool coast_gpu_hold_end(const struct coast_home *home, uint32_t job_id,
                        struct coast_gpu_hold *ended);

/* Of a hold that is over. */
void coast_gpu_hold_remove(const struct coast_home *home, uint32_t job_id);
bool coast_gpu_hold_find_ended(const struct coast_home *home, uint32_t job_id,
                               struct coast_gpu_hold *hold);

/* Whether it has been over for COAST_GPU_LAST_READING_MILLIS. */
bool coast_gpu_hold_is_long_over(const struct coast_gpu_hold *hold);

struct coast_gpu_holds {
    int count;
    struct coast_gpu_hold holds[COAST_GPU_MOST_HOLDS];
};

void coast_gpu_holds_read(const struct coast_home *home, struct coast_gpu_holds *all);

/* The GPU's newest hold, which alone may change it; or NULL. */
const struct coast_gpu_hold *coast_gpu_holder(const struct coast_gpu_holds *all, unsigned minor);

enum coast_gpu_use {
    COAST_GPU_NO_STEPS,
    COAST_GPU_STEPS,
    COAST_GPU_OWN_CLOCK, /* Slurm sets the clock of one of them */
};

/* Counts the calling process among the job's steps, until it dies or closes the descriptor that is
 * returned; -1 on failure. */
int coast_gpu_step_enter(const struct coast_home *home, uint32_t job_id, bool own_clock);

/* False if the node's files have been removed since. */
bool coast_gpu_step_is_counted(const struct coast_home *home, int entry);

enum coast_gpu_use coast_gpu_use_of(const struct coast_home *home, uint32_t job_id);

#endif
