/* Brings a node's clocks into line with its ledger. Call these between coast_ledger_begin and
 * coast_ledger_end. */
#ifndef COAST_SPANK_SETTLE_H
#define COAST_SPANK_SETTLE_H

#include "plugin/spank/clock/ledger.h"

/* Parts of --cpu-freq=MIN-MAX:Performance, for one CPU. What is 0 or false stays as it is. */
struct coast_request {
    int cpu;
    uint32_t min_khz, max_khz;
    bool performance;
};

struct coast_clocks {
    const char *root; /* as in sysfs.h */

    /* Has Slurm carry out requests. May be NULL, and then nothing new is limited. */
    void (*apply)(void *context, const struct coast_request *requests, int count);
    void *context;
};

/* A CPU is limited while every job with a step on it is slowed, at the highest of their clocks. One
 * under a step's own --cpu-freq is left to Slurm. Limits on the CPUs of job_id are read back, and
 * set again if they were lifted.
 *
 * Under a lease, though not for a probe, a CPU also gets the performance governor, and keeps it
 * between the job's steps. Switching is slow, so only some tens of milliseconds go to it. Returns
 * true if some is left for another call. */
bool coast_settle(struct coast_ledger *ledger, const struct coast_clocks *clocks, uint32_t job_id);

/* Whether some CPU has a limit of ours that is lower than its jobs are to have by now. */
bool coast_settle_is_overdue(struct coast_ledger *ledger);

/* Whether the job's CPUs all show this limit, other than those left to Slurm. */
bool coast_settle_shows(const struct coast_ledger *ledger, const char *root,
                        const struct coast_tenant *tenant, uint32_t khz);

/* The job's CPUs on which neither another job nor a step's own --cpu-freq is. */
cpu_set_t coast_settle_undisturbed(const struct coast_ledger *ledger,
                                   const struct coast_tenant *tenant);

#endif
