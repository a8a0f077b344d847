/* The gate keeps a pending job from Slurm's own schedulers.
 *
 * They queue a job once for each reservation in its list, so a job with an empty list is in no
 * queue. All else about it stays as on stock Slurm: when it became eligible, its age, its
 * dependencies and what accounting sees. The list is never saved, so a restart opens every gate,
 * and so does the watchdog once gates are no longer renewed.
 *
 * Every function that takes a job needs the job write lock. */
#ifndef COAST_SCHED_GATE_H
#define COAST_SCHED_GATE_H

#include "plugin/compat.h"

enum {
    GATE_SECONDS = 23, /* for which gates stay closed without renewal */
    GATE_RENEWAL = 8,  /* seconds between renewals */
    GATE_MARGIN = 15,  /* left for stock Slurm to start a job before it would be cancelled */
};

/* A job that names several reservations needs the list for itself. And Slurm does not count a job
 * behind a gate as one that keeps a PURGE_COMP reservation from ending. */
static inline bool gate_fits(const job_record_t *job)
{
    return !job->resv_name || (job->resv_ptr && !xstrchr(job->resv_name, ',') &&
                               !(job->resv_ptr->flags & RESERVE_FLAG_PURGE_COMP));
}

bool gate_is_closed(const job_record_t *job);

/* Does nothing unless the gate fits. */
void gate_close(job_record_t *job);

/* Also takes coast's forecast and reason off the job. */
void gate_open(job_record_t *job);

/* The agent calls this for each job that it still wants. */
void gate_renew(void);

/* The quick first step after a restart: closes the gate of a job whose record says that it waits,
 * or with all, of any pending job. */
void gate_restore(job_record_t *job, bool all);

/* Whether gates may be closed that were not renewed in time. Needs no lock. */
bool gate_lapsed(void);

/* Opens them, but for those of jobs that have only just arrived. */
void gate_open_lapsed(void);

#endif
