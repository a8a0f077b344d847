/* The record that a managed job carries in its AdminComment, under the key "coast". */
#ifndef COAST_RECORD_H
#define COAST_RECORD_H

#include "solver/clock/account.h"
#include "solver/model/sensitivity.h"

enum {
    COAST_RECORD_VERSION = 1
};

/* JSON "state". A record without one is taken as started. */
enum coast_record_state {
    COAST_RECORD_STARTED,  /* "started": by coast, as planned */
    COAST_RECORD_WAITING,  /* "waiting": khz and joules are 0 */
    COAST_RECORD_STOCK,    /* "stock": placed by Slurm */
    COAST_RECORD_OBSERVED, /* "observed": what coast would have done; the job ran as stock */
};

/* JSON "clock": what is known to have reached the node. */
enum coast_record_clock {
    COAST_CLOCK_UNSTATED,   /* no key: not slowed, or nothing is known */
    COAST_CLOCK_REQUESTED,  /* "requested", and not confirmed by the node */
    COAST_CLOCK_APPLIED,    /* "applied": read back on the node */
    COAST_CLOCK_FAILED,     /* "failed": the node did not take it */
    COAST_CLOCK_OVERRIDDEN, /* "overridden": the user's own --cpu-freq won */
};

/* Each member is the JSON key of the same name. Missing keys read as 0. */
struct coast_record {
    int version;
    enum coast_record_state state;
    enum coast_record_clock clock;
    uint32_t khz;
    uint32_t top_khz;
    int64_t eligible; /* when the job first could have started */
    int64_t deadline;
    int64_t begin;       /* the user's --begin */
    int64_t accrue_time; /* where Slurm rations aging: since when the waiting job has aged */
    int64_t hurry_at;    /* when the controller asked for full speed again */
    int64_t lifted_at;   /* when a node had gone back to it */
    uint32_t submitted_limit_minutes;
    uint32_t limit_minutes; /* the present limit, once it runs */
    uint32_t restarts;      /* the job's requeue count when this was written */
    double planned_joules;
    double baseline_joules;
    double planned_seconds;  /* the run time that both figures assume */
    double expected_seconds; /* the same work at full speed */
    char reason[24];         /* coast_reason_name, or once it runs coast_why_name */
    char placement[24];      /* of a running job that Slurm placed: the reason that it had before */

    /* Of a job under the clock controller, which tally.at marks. */
    struct coast_belief belief;
    struct coast_lease lease;
    struct coast_tally tally;
    double holdout_share; /* the partition's Holdout when the job was drawn or passed over */
    bool held_out;
    bool late_by_cap; /* a power cap held or slowed it past what its deadline allowed */
};

/* Of a job that the first release slowed: how many times as fast it was expected to go once its cap
 * was lifted. */
static inline double coast_record_gain(const struct coast_record *record)
{
    bool known = record->expected_seconds > 0 && record->planned_seconds > record->expected_seconds;
    return known ? record->planned_seconds / record->expected_seconds : 1;
}

/* For how long a job that began at start, and whose cap was lifted, had run slowed. */
static inline double coast_record_slow_seconds(const struct coast_record *record, int64_t start)
{
    return record->lifted_at > start ? (double)(record->lifted_at - start) : 0;
}

/* Returns 1 and fills record if comment (which may be NULL) holds one, 0 if it holds none, and
 * -1 if its "coast" key is damaged or of a later version. */
int coast_record_read(const char *comment, struct coast_record *record);

/* Returns comment with this record in it, for the caller to free; NULL if memory ran out. A JSON
 * object keeps its other keys. Any other text is kept whole under the key "site". */
char *coast_record_write(const char *comment, const struct coast_record *record);

#endif
