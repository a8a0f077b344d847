/* Why a running job has the clock that it has. */
#ifndef COAST_WHY_H
#define COAST_WHY_H

#include <stdbool.h>

/* Why a job runs no slower than it does. */
enum coast_why {
    COAST_WHY_EFFICIENT,    /* this clock uses the least energy */
    COAST_WHY_BACKLOG,      /* other jobs, waiting or expected, need the nodes' time */
    COAST_WHY_DEADLINE,     /* slowed as far as deadlines and reservations allow */
    COAST_WHY_NO_SLACK,     /* the same, and they allow nothing */
    COAST_WHY_SLOWDOWN_CAP, /* MaxSlowdown */
    COAST_WHY_TOLERANCE,    /* Tolerance */
    COAST_WHY_UNMEASURED,   /* a lower clock has yet to be measured */
    COAST_WHY_MAX_TIME,     /* MaxTime or MaxWall, with OverMaxTime */
    COAST_WHY_NO_COUNTERS,  /* nothing tells its sensitivity, and the assumed one is too high */
    COAST_WHY_IDLE,         /* it is idle, so a lower clock gains nothing */
    COAST_WHY_POWER_CAP,    /* it runs slower than it would, to hold a power cap */

    /* The builder's, for coast_run.bar. */
    COAST_WHY_NO_MODEL,    /* a node has no model, or shares its clock with other jobs */
    COAST_WHY_OPTED_OUT,   /* --coast=off */
    COAST_WHY_OWN_CLOCK,   /* the user's --cpu-freq */
    COAST_WHY_UNMANAGED,   /* no batch job, or not in a listed partition */
    COAST_WHY_SITE_LIMITS, /* a longer run would change what a limit, licence or preemption does */
    COAST_WHY_HOLDOUT,     /* drawn to run at full speed, for comparison */
    COAST_WHY_NODE_FAILED, /* a node did not hear the order, or did not take the clock */
    COAST_WHY_EXEMPT,      /* ExemptUsers and its kin */
    COAST_WHY_FULLSPEED,   /* scoast fullspeed */
    COAST_WHY_BUDGET,      /* a group's budget of time is near its end */
    COAST_WHY_ENDING,      /* near its --signal or a limit, or being cancelled or preempted */
    COAST_WHY_FIXED_END,   /* a person set its EndTime */
    COAST_WHY_OWN_TIMER,   /* its script reads how much time it has left */
    COAST_WHY_WAIT_TIME,   /* slurm.conf's WaitTime */
    COAST_WHY_PREEMPT_EXEMPT, /* PreemptExemptTime */
    COAST_WHY_NO_GPU_MODEL,   /* its GPUs have no model, or are not NVIDIA's */
    COAST_WHY_SHARED_GPU,     /* MIG, shards or MPS */
    COAST_WHY_OWN_GPU_CLOCK,  /* the user's --gpu-freq, or the site's GpuFreqDef */
    COAST_WHY_COUNT,
};

/* A stable word for records and JSON; a phrase for people; and the setting that would change it,
 * or NULL if there is none. */
const char *coast_why_name(enum coast_why why);
const char *coast_why_text(enum coast_why why);
const char *coast_why_remedy(enum coast_why why);

/* Whether it is one of the builder's reasons, which keep a job at full speed outright. */
bool coast_why_is_bar(enum coast_why why);

/* What in particular lies behind a reason, such as "GrpWall of account physics"; or empty. */
struct coast_cause {
    char text[96];
};

/* Text that does not fit is cut between two characters. */
void coast_cause_set(struct coast_cause *cause, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Something that keeps a job at full speed, whatever a lower clock would save. */
struct coast_bar {
    bool set;
    enum coast_why why;
    bool yields; /* to a power cap */
};

static inline struct coast_bar coast_barred(enum coast_why why)
{
    return (struct coast_bar){.set = true, .why = why};
}

/* Whether a power cap may slow the job all the same. */
static inline bool coast_cap_may_slow(struct coast_bar bar)
{
    return !bar.set || bar.yields || bar.why == COAST_WHY_HOLDOUT;
}

#endif
