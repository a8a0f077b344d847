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

/* What the job's budgets of time get back. */
struct coast_refund {
    bool granted;   /* they get back all that slowing costs it */
    double seconds; /* of its run time, given back by the time that the record was written */
};

/* The first release gave a job one clock from its start, under a limit that was stretched in
 * proportion, and its nodes kept to that by themselves. Such a record has no tally. */
struct coast_one_clock {
    bool stretched;   /* it is such a job; worked out on reading */
    bool queued;      /* other jobs waited for its nodes; likewise */
    int64_t asked_at; /* JSON "hurry_at": when the controller asked for full speed again */
    int64_t until;    /* JSON "lifted_at": when a node had gone back to it; 0: never */
};

/* Each member is the JSON key of the same name. Missing keys read as 0. */
struct coast_record {
    int version;
    enum coast_record_state state;
    enum coast_record_clock clock;
    uint32_t khz;
    uint32_t top_khz;
    uint32_t gpu_khz, gpu_top_khz; /* the same of its GPUs; 0: it holds none with a model */
    uint32_t gpus;                 /* whole ones that it holds, over all its nodes */
    double gpu_joules;             /* measured by their own counters, */
    double gpu_seconds;            /* in so many seconds, summed over the GPUs; 0: not measured */
    int64_t eligible;              /* when the job first could have started */
    int64_t deadline;
    int64_t begin;       /* the user's --begin */
    int64_t accrue_time; /* where Slurm rations aging: since when the waiting job has aged */
    int64_t fixed_end;   /* the EndTime that a person set */
    uint32_t submitted_limit_minutes;
    uint32_t limit_minutes; /* the present limit, once it runs */
    uint32_t restarts;      /* the job's requeue count when this was written */
    double planned_joules;
    double baseline_joules;
    double planned_seconds;  /* the run time that both figures assume */
    double expected_seconds; /* the same work at full speed */
    char reason[24];         /* coast_reason_name, or once it runs coast_why_name */
    char placement[24];      /* of a running job that Slurm placed: the reason that it had before */
    struct coast_cause cause; /* of reason */
    struct coast_one_clock one_clock;

    /* Of a waiting job near the head of the queue. Slurm's own fields for these are wiped by each
     * pass of backfill. */
    int64_t planned_start;
    char planned_nodes[64]; /* a hostlist; "" if it is longer */

    /* Of a job under the clock controller, which tally.at marks. */
    struct coast_belief belief;
    struct coast_lease lease;
    struct coast_tally tally;
    struct coast_refund refund;
    double probe_credit;  /* of an observed job: the seconds that its probes can have cost */
    double holdout_share; /* the partition's Holdout when the job was drawn or passed over */
    bool held_out;
    bool late_by_cap; /* a power cap held or slowed it past what its deadline allowed */
};

/* Of a record with no tally: how many times as fast the job would go at full speed; at worst, if
 * the record has no word on it. */
double coast_record_gain(const struct coast_record *record);

/* Likewise: for how many of its seconds a job that began at start (-1: unknown) had its clock. */
double coast_record_slowed_for(const struct coast_record *record, int64_t start, double seconds);

/* Why a job that has started runs no slower. */
enum coast_why coast_record_why(const struct coast_record *record);

/* Returns 1 and fills record if comment (which may be NULL) holds one, 0 if it holds none, and
 * -1 if its "coast" key is damaged or of a later version. */
int coast_record_read(const char *comment, struct coast_record *record);

/* Returns comment with this record in it, for the caller to free; NULL if memory ran out. A JSON
 * object keeps its other keys. Any other text is kept whole under the key "site". */
char *coast_record_write(const char *comment, const struct coast_record *record);

#endif
