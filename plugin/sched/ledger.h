/* What the agent remembers of each job between scans. All that must outlast the process is in the
 * job's own record, which Slurm saves with the job. */
#ifndef COAST_SCHED_LEDGER_H
#define COAST_SCHED_LEDGER_H

#include "plugin/compat.h"
#include "plugin/sched/clock/state.h"
#include "plugin/sched/hold/forecast.h"
#include "solver/common/table.h"
#include "solver/record/record.h"

struct entry {
    struct coast_row row; /* keyed by job id */
    unsigned scan;        /* the last one that saw the job */
    bool known;           /* its begin time has been looked at */
    bool has_record;
    bool foreign_record; /* damaged, or from a later release: the job is left alone */
    uint8_t failures;    /* starts that Slurm refused */
    struct coast_record record;
    uint64_t comment_hash;  /* of the AdminComment that record came from or went into */
    uint64_t request_key;   /* of what the job asked for at the last scan; 0: cannot start */
    uint64_t kind;          /* for the history, taken while the job ran */
    double pace;            /* likewise: seconds per second of work, at full speed */
    unsigned screened_from; /* cycle.rounds + 1 when stock's new job was first held; 0: it is not */
    time_t stock_since;     /* when it became stock Slurm's to start */
    struct forecast forecast;
    time_t limited_until; /* under a power cap: a limit refused its start, so not again before */
    struct clock_state clock;
    bool copied; /* its record, to the database */
};

struct ledger {
    struct coast_table entries;
    unsigned scan;
    bool needs_save; /* a job changed in a way that should survive a crash */
};

/* The job's entry, with its record up to date; NULL if memory ran out. */
struct entry *ledger_visit(struct ledger *ledger, job_record_t *job);

/* Whether nobody has changed the job's comment since the entry last saw it. */
bool ledger_is_current(const struct entry *entry, job_record_t *job);

/* Writes entry->record into the job. Returns false, with the job unchanged, if memory ran out. */
bool ledger_store(struct entry *entry, job_record_t *job);

/* Forgets the jobs that no ledger_visit named since the last call. */
void ledger_sweep(struct ledger *ledger);

void ledger_clear(struct ledger *ledger);

static inline bool entry_is(const struct entry *entry, enum coast_record_state state)
{
    return entry->has_record && entry->record.state == state;
}

#endif
