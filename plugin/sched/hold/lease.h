/* Holding a pending job away from stock Slurm, and letting go.
 *
 * A lease is a begin time a little ahead, renewed while the agent wants the job. If the agent stops
 * for any reason the lease runs out, and stock Slurm starts the job as it was submitted. Slurm also
 * reads the begin time as "eligible since", which aging.h puts right.
 * Every function needs the job write lock. */
#ifndef COAST_SCHED_LEASE_H
#define COAST_SCHED_LEASE_H

#include "plugin/sched/ledger.h"

enum {
    LEASE_SECONDS = 23,
    LEASE_RENEWAL = 8, /* seconds between renewals */
    LEASE_MARGIN = 15, /* left for stock Slurm to start a job before it would be cancelled */
};

/* The end of a lease that starts now, for a job that Slurm cancels unless it starts by latest. */
static inline time_t lease_end(time_t now, time_t latest)
{
    return latest - LEASE_MARGIN < now + LEASE_SECONDS ? latest - LEASE_MARGIN
                                                       : now + LEASE_SECONDS;
}

/* Holds the job until end, or until the user's own begin time if that is later. */
void lease_hold(struct entry *entry, job_record_t *job, time_t end);

/* Sets the begin time to what it would be without coast. */
void lease_lift(struct entry *entry, job_record_t *job, time_t now);

/* Gives a waiting job to stock Slurm until it is requeued. reason goes into its record. */
void lease_hand_back(struct ledger *ledger, struct entry *entry, job_record_t *job,
                     const char *reason);

/* Renews a waiting job's lease from its comment alone: the quick first step after a restart. */
void lease_rescue(job_record_t *job, time_t now);

/* Shows the forecast in squeue and scontrol. Stock Slurm wipes it on each of its passes. */
void lease_publish(const struct entry *entry, job_record_t *job);

/* Takes the forecast off a job that cannot start yet. */
void lease_withdraw_forecast(struct entry *entry, job_record_t *job);

#endif
