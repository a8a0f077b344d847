/* Brings a node's clocks into line with the claims in its ledger. */
#ifndef COAST_SPANK_SETTLE_H
#define COAST_SPANK_SETTLE_H

#include "plugin/spank/ledger.h"

struct coast_clocks {
    const char *root; /* as in policy.h */

    /* Has Slurm set cpus to the range min-max under the performance governor. May be NULL, and
     * then nothing new is capped. */
    void (*cap)(void *context, const struct coast_claim *claim, const cpu_set_t *cpus);
    void *context;
};

/* A CPU is capped while every job with a step on it is slowed, at the highest of their clocks, and
 * is otherwise put back as it was found. A CPU under a step's own --cpu-freq is left to Slurm.
 * yielded, if not NULL, is CPUs that are about to come under one, and are put back first.
 * Call it between coast_ledger_begin and coast_ledger_end. */
void coast_settle(struct coast_ledger *ledger, const struct coast_clocks *clocks,
                  const cpu_set_t *yielded);

/* Marks the job's claims as hurried and settles. Returns whether its CPUs are all back as they were
 * found. */
bool coast_lift(struct coast_ledger *ledger, const char *root, uint32_t job_id);

/* Reads back whether the claim's CPUs run at its plan, other than those left to Slurm. */
bool coast_claim_holds(const struct coast_ledger *ledger, const struct coast_clocks *clocks,
                       const struct coast_claim *claim);

#endif
