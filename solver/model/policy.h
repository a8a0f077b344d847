/* What a partition promises its jobs, and the deadline that follows. */
#ifndef COAST_POLICY_H
#define COAST_POLICY_H

#include "solver/model/snapshot.h"

enum {
    COAST_UNSET = -1
};

/* One PartitionName line of coast.conf. Times are seconds, or COAST_UNSET. */
struct coast_policy {
    int64_t window;
    int64_t slack;
    int64_t finish_by; /* since local midnight, by the clock on the wall */
    double max_slowdown;
    double tolerance; /* the most that a job is slowed over its life, as 0.05; or COAST_UNSET */
    double sensitivity;
    int64_t max_wait;      /* COAST_NEVER: unlimited */
    int64_t over_max_time; /* likewise */
    bool slurm_places;     /* Placement=Slurm */
    double holdout;        /* the share of jobs that run at full speed, for comparison */
};

/* No deadline, no Tolerance, MaxSlowdown=2, Sensitivity=1 and MaxWait=15. */
struct coast_policy coast_policy_default(void);

/* The earliest deadline that applies to a job that first could have started at eligible, or
 * COAST_NEVER. limit is the submitted time limit in seconds (COAST_NEVER: unlimited) and own is the
 * job's --deadline (0: none). FinishBy is its first occurrence after eligible in the local time
 * zone; one that a change to summer time skips falls that much later on the wall clock. */
int64_t coast_deadline(const struct coast_policy *policy, int64_t eligible, int64_t limit,
                       int64_t own);

/* When the clock on the wall next shows this second since midnight, after a moment. */
int64_t coast_next_time_of_day(int64_t after, int64_t second_of_day);

/* The longest limit that slowing may give a job, where MaxTime and MaxWall allow max_time. */
int64_t coast_longest_limit(const struct coast_policy *policy, int64_t max_time);

/* For coast_run.tolerated. */
static inline double coast_tolerated(const struct coast_policy *policy)
{
    return policy->tolerance >= 0 ? 1 + policy->tolerance : 0;
}

/* Whether a job is in the holdout. The same salt and job always give the same answer. */
bool coast_held_out(const struct coast_policy *policy, uint64_t salt, uint64_t job);

/* One PowerCap line: the most that some nodes may draw together, for some of the time. */
struct coast_cap {
    double watts;
    const uint64_t *nodes; /* NULL: all that have a model */
    int64_t from, until;   /* 0 and COAST_NEVER for a cap that always holds */
    bool daily;            /* from and until are seconds since local midnight, not Unix times */
    bool manual;           /* it was set with scoast cap */
    bool hard;             /* it also slows exempt jobs, and holds the starts that Slurm makes */
};

struct coast_span {
    int64_t from, until;
};

/* The cap's spell that is in force at this time, or else its next; both COAST_NEVER if none. */
struct coast_span coast_cap_spell(const struct coast_cap *cap, int64_t time);

#endif
