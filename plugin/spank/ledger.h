/* What the steps on one node share: who runs on which CPUs, and what the CPUs were set to before.
 *
 * Slurm's own save and restore is per step, so two steps that overlap leave the second one's idea
 * of "before" behind. The ledger saves a policy once, for as long as any step needs it. It lives
 * under /run, so it ends with the boot that it describes. */
#ifndef COAST_SPANK_LEDGER_H
#define COAST_SPANK_LEDGER_H

#include "plugin/spank/policy.h"
#include "solver/record/record.h"

#include <limits.h>
#include <stddef.h>

/* What the controller wants for a job. max_khz is 0 for a job that coast does not slow. */
struct coast_clock_plan {
    uint32_t min_khz;
    uint32_t max_khz;
    uint32_t restarts;
    enum coast_record_clock clock; /* what the job's record is known to say */
    bool unknown;                  /* the controller did not answer */
    bool hurried;                  /* the cap is no longer wanted */
    int64_t started;               /* the job's start; 0 if it will never be hurried */
    int64_t asked_at;
};

static inline bool coast_plan_caps(const struct coast_clock_plan *plan)
{
    return plan->max_khz && !plan->hurried;
}

/* One step's use of the node. */
struct coast_claim {
    int32_t pid;     /* its slurmstepd; 0 once it has ended and only the plan is remembered */
    int64_t expires; /* when an ended claim is dropped */
    uint32_t job_id;
    struct coast_clock_plan plan;
    enum coast_record_clock seen; /* what the job's record should say */
    cpu_set_t cpus;               /* all of the job's */
    cpu_set_t own_cpus;           /* where Slurm applies this step's own --cpu-freq */
};

struct coast_saved_cpu {
    struct coast_cpu_policy before; /* max_khz is 0 if nothing is saved */
    bool capped;
};

struct coast_ledger {
    struct coast_saved_cpu saved[CPU_SETSIZE];
    struct coast_claim *claims;
    size_t count;
    int lock; /* stays open: a claim lasts as long as its process holds this file */
    char path[PATH_MAX];
};

/* Returns NULL, with errno set, if the directory cannot be made or is not the caller's alone. */
struct coast_ledger *coast_ledger_open(const char *directory, const char *node);
void coast_ledger_close(struct coast_ledger *ledger);

/* Locks and loads the ledger, less the claims of processes that have died. Waits a few seconds at
 * most. Returns false, with errno set and no lock held, if it is busy, damaged or of another
 * version. */
bool coast_ledger_begin(struct coast_ledger *ledger);

/* Stores the ledger. Returns false, with errno set, if the old one stays. */
bool coast_ledger_store(const struct coast_ledger *ledger);

/* Stores and unlocks. */
bool coast_ledger_end(struct coast_ledger *ledger);

/* Adds a claim for the calling process; NULL if memory ran out. Claims move when others are added
 * or removed. */
struct coast_claim *coast_ledger_add(struct coast_ledger *ledger, uint32_t job_id);

/* The calling process's claim, or NULL. */
struct coast_claim *coast_ledger_mine(const struct coast_ledger *ledger);

/* Adds to plan what the job's claims have heard from the controller since. */
void coast_ledger_catch_up(const struct coast_ledger *ledger, uint32_t job_id,
                           struct coast_clock_plan *plan);

/* Removes a job's ended claims, or all of them. */
void coast_ledger_forget(struct coast_ledger *ledger, uint32_t job_id, bool running_too);

#endif
