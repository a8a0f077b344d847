/* What the agent remembers of each job between scans. All that must outlast the process is in the
 * job's own record, which Slurm saves with the job. */
#ifndef COAST_SCHED_CACHE_H
#define COAST_SCHED_CACHE_H

#include "plugin/compat.h"
#include "plugin/sched/base/charge_state.h"
#include "plugin/sched/base/clock_state.h"
#include "solver/common/table.h"
#include "solver/decide/learn.h"
#include "solver/place/place.h"
#include "solver/record/record.h"

/* When and where the last plan starts a waiting job. All zeros if the job has been in none. */
struct forecast {
    enum coast_reason reason;
    time_t start;
    uint64_t hash; /* of the nodes and the reason; 0 far back in the queue, where nodes is NULL */
    char *nodes;   /* xmalloc'd */
};

static inline void forecast_clear(struct forecast *forecast)
{
    xfree(forecast->nodes);
    *forecast = (struct forecast){0};
}

struct entry {
    struct coast_row row; /* keyed by job id */
    unsigned scan;        /* the last one that saw the job */
    bool has_record;
    bool foreign_record; /* damaged, or from a later release: the job is left alone */
    struct coast_record record;
    uint64_t comment_hash; /* of the AdminComment that record came from or went into */

    /* While it waits. */
    bool known;             /* its begin time has been looked at */
    bool contends;          /* by the last plan, it would take nodes if they came free */
    bool admitted;          /* a hard cap has room for it, and Slurm may start it */
    uint8_t failures;       /* starts that Slurm refused */
    uint64_t request_key;   /* of what the job asked for at the last scan; 0: cannot start */
    unsigned screened_from; /* queue.decided_scans + 1 when screening began; or 0 */
    time_t stock_since;     /* when it became stock Slurm's to start */
    time_t limited_until;   /* under a power cap: a limit refused its start, so not again before */
    struct forecast forecast;

    /* Once it runs. */
    struct coast_likeness like; /* kind is 0 at other times */
    double pace;                /* seconds per second of work, at full speed */
    struct clock_state clock;
    struct charge_state charge;
};

struct cache {
    struct coast_table entries;
    unsigned scan;
    bool needs_save; /* a job changed in a way that should survive a crash */
};

/* The job's entry, with its record up to date; NULL if memory ran out. */
struct entry *cache_visit(struct cache *cache, job_record_t *job);

/* Whether nobody has changed the job's comment since the entry last saw it. */
bool cache_is_current(const struct entry *entry, job_record_t *job);

/* Writes entry->record into the job. Returns false, with the job unchanged, if memory ran out. */
bool cache_store(struct entry *entry, job_record_t *job);

/* Forgets the jobs that no cache_visit named since the last call. */
void cache_sweep(struct cache *cache);

void cache_clear(struct cache *cache);

static inline bool entry_is(const struct entry *entry, enum coast_record_state state)
{
    return entry->has_record && entry->record.state == state;
}

#endif
