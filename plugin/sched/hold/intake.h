/* Where submissions, on Slurm's RPC threads, meet the agent. A new job gets its delay here,
 * before the main scheduler can start it. */
#ifndef COAST_SCHED_INTAKE_H
#define COAST_SCHED_INTAKE_H

#include "plugin/compat.h"
#include "solver/config/conf.h"

#include <pthread.h>

struct intake_news {
    unsigned reconfigures;
    /* The first and last arrival since intake_end_burst, by monotonic_now; 0: none. */
    int64_t burst_first, burst_last;
};

struct intake {
    pthread_mutex_t mutex;
    pthread_cond_t wake;
    const struct coast_conf *conf;
    int64_t open_until;
    bool jobs_waiting, exposed, hard;
    struct intake_news news;
};

#define INTAKE_INITIALIZER                                                                         \
    {                                                                                              \
        .mutex = PTHREAD_MUTEX_INITIALIZER, .wake = PTHREAD_COND_INITIALIZER                       \
    }

/* For Slurm's threads. */
void intake_submitted(struct intake *intake, job_desc_msg_t *request);
void intake_modified(struct intake *intake, job_desc_msg_t *request, job_record_t *job);
void intake_reconfigured(struct intake *intake);
void intake_wake(struct intake *intake);

/* Whether coast may come to slow the job that is being submitted, and then under what policy. */
bool intake_clock_policy(struct intake *intake, const job_desc_msg_t *request,
                         struct coast_policy *policy);

/* Delays the jobs of conf's partitions for the next few seconds only, so that a stalled agent stops
 * collecting jobs. conf must live until it is replaced. While jobs are waiting, stock Slurm's new
 * batch jobs get a delay too, so that the agent sees them before they start. While one is
 * exposed to losing a free node, so do srun and salloc. Under a hard cap every job does. */
void intake_open(struct intake *intake, const struct coast_conf *conf, bool jobs_waiting,
                 bool exposed);

/* If it was opened with old, goes on with conf, or stops delaying if that is NULL. */
void intake_replace(struct intake *intake, const struct coast_conf *old,
                    const struct coast_conf *conf);

/* Sleeps until woken, or for this many microseconds. */
struct intake_news intake_wait(struct intake *intake, int64_t wait);

void intake_end_burst(struct intake *intake);

#endif
