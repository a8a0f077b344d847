/* What the steps on one node share: which jobs run on which CPUs, the clock that each is to have,
 * and what has been changed on each CPU for them. Times are coast_millis. */
#ifndef COAST_SPANK_LEDGER_H
#define COAST_SPANK_LEDGER_H

#include "plugin/spank/clock/undo.h"
#include "plugin/spank/system.h"

enum {
    COAST_LEDGER_TURN_MILLIS = 10 /* between two turns at the ledger, so that others get theirs */
};

/* A job's clock, with the times at which it ends by itself. All zeros: full speed. */
struct coast_want {
    int64_t issued_millis; /* of the order that it comes from */
    int64_t until;
    int64_t probe_until; /* till then, probe_khz outranks khz */
    uint32_t min_khz, khz, probe_khz;
};

static inline uint32_t coast_want_lease_khz(const struct coast_want *want, int64_t now)
{
    return now < want->until ? want->khz : 0;
}

static inline uint32_t coast_want_khz(const struct coast_want *want, int64_t now)
{
    return now < want->probe_until ? want->probe_khz : coast_want_lease_khz(want, now);
}

/* A job on this node. It outlasts its steps for as long as its lease does. */
struct coast_tenant {
    uint32_t job_id;
    uint32_t restarts;     /* known only where the batch script runs; else 0 */
    bool runs_script;      /* the batch script is on this node */
    bool barred;           /* the site's configuration does not let it be limited */
    bool overridden;       /* some step had its own --cpu-freq */
    uint8_t told;          /* the coast_record_clock that was last reported */
    int64_t failed_millis; /* issued_millis of the last order that was reported as failed */
    struct coast_want want;
    cpu_set_t cpus;
};

/* One running step. */
struct coast_claim {
    int32_t pid; /* its slurmstepd */
    uint32_t job_id;
    cpu_set_t own_cpus;      /* where Slurm applies the step's own --cpu-freq */
    cpu_set_t governed_cpus; /* where Slurm applies CpuFreqDef */
};

struct coast_ledger {
    struct coast_home home;
    struct coast_undo undos[CPU_SETSIZE];
    struct coast_tenant *tenants;
    struct coast_claim *claims;
    uint32_t tenant_count, claim_count;
    int64_t begun_millis; /* when it was last begun with no file to go by; 0: not known */

    /* The rest is this process's own. */
    struct coast_undo
        *remembered; /* its undos from before another began the ledger anew, or NULL */
    int lock;        /* stays open: a claim lasts as long as its process holds this file */
    bool locked;
    bool was_lost; /* at the last loading its file was gone or damaged, and a copy stood in */
};

/* Returns NULL, with errno set, on failure. A process has one at most, for one thread at a time. */
struct coast_ledger *coast_ledger_open(const struct coast_home *home);
void coast_ledger_close(struct coast_ledger *ledger);

/* Locks and loads the ledger, less the claims of processes that have died. Returns false, with
 * errno set and no lock held, if it stays busy or cannot be read. */
bool coast_ledger_begin(struct coast_ledger *ledger);

/* The same without the lock, so that nothing can be stored. */
bool coast_ledger_peek(struct coast_ledger *ledger);

/* Stores the ledger. Returns false, with errno set, on failure. */
bool coast_ledger_store(const struct coast_ledger *ledger);

/* Stores and unlocks. */
bool coast_ledger_end(struct coast_ledger *ledger);

/* Waits between two turns. */
void coast_ledger_give_way(void);

/* Adds a claim for the calling process, and a tenant if the job has none; NULL if memory ran out.
 * Claims and tenants move when others are added or removed. */
struct coast_claim *coast_ledger_add(struct coast_ledger *ledger, uint32_t job_id);

/* NULL if the job has none. */
struct coast_tenant *coast_ledger_tenant(const struct coast_ledger *ledger, uint32_t job_id);

bool coast_ledger_has_steps(const struct coast_ledger *ledger, uint32_t job_id);

/* Whether the calling process has one. */
bool coast_ledger_has_claim(const struct coast_ledger *ledger);

/* Removes the calling process's claim. */
void coast_ledger_leave(struct coast_ledger *ledger);

/* Removes a job and its claims. */
void coast_ledger_forget(struct coast_ledger *ledger, uint32_t job_id);

/* Of a job's steps on the node, one leads, until it resigns or dies. Returns whether the caller
 * now does. Neither needs coast_ledger_begin. */
bool coast_ledger_lead(const struct coast_ledger *ledger, uint32_t job_id);
void coast_ledger_resign(const struct coast_ledger *ledger, uint32_t job_id);

#endif
