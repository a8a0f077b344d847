/* The step that this slurmstepd runs, and its --cpu-freq machinery. */
#ifndef COAST_SPANK_STEPD_H
#define COAST_SPANK_STEPD_H

#include "plugin/spank/ledger.h"

#include <slurm/spank.h>

/* Nothing here but has_request comes from the user: the CPUs are those in the job's credential. */
struct coast_stepd {
    uint32_t job_id;
    const char *node;
    bool is_batch;
    bool is_extern;
    bool has_request;   /* a --cpu-freq, the user's or the controller's */
    bool may_be_slowed; /* false if it is known without asking that the job is not */
    cpu_set_t job_cpus;
    cpu_set_t step_cpus;
    void *record; /* Slurm's */
    int table;    /* a copy of Slurm's frequency table with no request in it */
};

/* Returns false if Slurm's structures are not as this build expects, or the CPUs are unknown. */
bool coast_stepd_open(struct coast_stepd *stepd, spank_t spank);
void coast_stepd_close(struct coast_stepd *stepd);

/* Whether the step's request is just the plan, which newer controllers pass on by themselves. */
bool coast_stepd_requests(const struct coast_stepd *stepd, const struct coast_clock_plan *plan);

/* Keeps Slurm from setting or restoring any clock for this step, CpuFreqDef included, and from
 * passing the request on to what the step submits. */
void coast_stepd_stand_down(struct coast_stepd *stepd, spank_t spank);

/* NULL if the site's configuration lets this job's CPUs be capped, or else why not. */
const char *coast_stepd_obstacle(const struct coast_stepd *stepd);

/* Where a driver has no frequency list, slurmd makes one from the limits that it finds when it
 * starts or is reconfigured. If a cap was in force then, every later request is rounded down to
 * it. This gives the step's copy of the list the range that cpus have when uncapped. */
void coast_stepd_mend_table(const struct coast_stepd *stepd, const struct coast_ledger *ledger,
                            const char *root, const cpu_set_t *cpus);

/* Has Slurm apply the claim's plan to cpus, and leaves it nothing to undo. */
void coast_stepd_cap(const struct coast_stepd *stepd, const struct coast_claim *claim,
                     const cpu_set_t *cpus);

#endif
