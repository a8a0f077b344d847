/* What is kept for each running job from one clock round to the next: its lease, which is the
 * promise, and its tally, which is the history. Both are plain data and start as all zeros. */
#ifndef COAST_ACCOUNT_H
#define COAST_ACCOUNT_H

#include <stdbool.h>
#include <stdint.h>

/* Why a job runs no slower than it does. */
enum coast_why {
    COAST_WHY_EFFICIENT,    /* this clock uses the least energy */
    COAST_WHY_BACKLOG,      /* other jobs, waiting or expected, need the nodes' time */
    COAST_WHY_DEADLINE,     /* slowed as far as deadlines and reservations allow */
    COAST_WHY_NO_SLACK,     /* the same, and they allow nothing */
    COAST_WHY_SLOWDOWN_CAP, /* MaxSlowdown */
    COAST_WHY_MAX_TIME,     /* MaxTime or MaxWall, with OverMaxTime */
    COAST_WHY_NO_COUNTERS,  /* nothing tells its sensitivity, and the assumed one is too high */
    COAST_WHY_IDLE,         /* its CPUs are idle, so a lower clock gains nothing */
    COAST_WHY_POWER_CAP,    /* it runs slower than it would, to hold a power cap */

    /* The builder's, for coast_run.barred. */
    COAST_WHY_NO_MODEL,    /* a node has no model, or shares its clock with other jobs */
    COAST_WHY_OPTED_OUT,   /* --coast=off */
    COAST_WHY_OWN_CLOCK,   /* the user's --cpu-freq */
    COAST_WHY_UNMANAGED,   /* no batch job, or not in a listed partition */
    COAST_WHY_SITE_LIMITS, /* a longer run would change what a limit, licence or preemption does */
    COAST_WHY_HOLDOUT,     /* drawn to run at full speed, for comparison */
    COAST_WHY_NODE_FAILED, /* a node did not hear the order, or did not take the clock */
    COAST_WHY_COUNT,
};

/* A stable word for records and JSON; a phrase for people; and the setting that would change it,
 * or NULL if there is none. */
const char *coast_why_name(enum coast_why why);
const char *coast_why_text(enum coast_why why);
const char *coast_why_remedy(enum coast_why why);

/* The job's nodes may hold khz until a time, and credit already pays for that. */
struct coast_lease {
    uint32_t khz;     /* 0: full speed */
    int64_t until;    /* the nodes then return to full speed by themselves */
    double rate;      /* the most that each second at khz costs, in seconds of work */
    double credit;    /* the most that all slowing and probing can have cost by until */
    double unheard;   /* of credit: what is only needed if the last order is lost */
    int64_t probe_at; /* when the last probe that was ordered begins; 0: none was */
};

static inline uint32_t coast_lease_khz(const struct coast_lease *lease, int64_t now)
{
    return now < lease->until ? lease->khz : 0;
}

/* All of the job's nodes had its last order within so many seconds of the round. */
void coast_lease_heard(struct coast_lease *lease, double delay);

/* A job's share of its nodes at one clock; modelled. */
struct coast_draw {
    double watts;      /* idle power included */
    double top_watts;  /* the same at full speed */
    double rest_watts; /* with no job: idle power, or off power where nodes sleep */
    double slowdown;   /* of its run time, by the believed sensitivity */
    double cycles;     /* of the clock, as a part of those at full speed */
};

enum {
    COAST_TALLY_STEPS = 12
};

/* From so many seconds after the job's start, it ran at khz; 0 is full speed. */
struct coast_step_change {
    uint32_t after, khz;
};

struct coast_tally {
    /* What holds from at on, until the lease ends. */
    int64_t at; /* 0: no round has seen the job */
    enum coast_why why;
    bool queued; /* other jobs wait for its nodes */
    struct coast_draw draw;

    /* From the job's start to at. Probes are left out. */
    double joules;
    double slow_seconds;            /* spent below full speed */
    double lost_seconds;            /* of work, by the sensitivity believed at the time */
    double queued_seconds;          /* of lost_seconds: while other jobs waited */
    double missed_seconds;          /* of the clock's cycles, as seconds at full speed */
    uint32_t kept[COAST_WHY_COUNT]; /* seconds at full speed, by cause */
    int step_count;                 /* once steps is full, the briefest gives way to each new one */
    struct coast_step_change steps[COAST_TALLY_STEPS];
};

/* Carries the totals of a job that began at start on to now, under the lease that has held since
 * tally->at. Readers use it to bring a stored tally to the job's end. */
void coast_tally_advance(struct coast_tally *tally, const struct coast_lease *lease, int64_t start,
                         int64_t now);

/* The likely run time of a job that began at start, would take expected seconds at full speed, and
 * keeps its present clock. */
double coast_tally_likely_seconds(const struct coast_tally *tally, int64_t start, double expected);

/* The seconds at full speed that hold as many cycles as the job's clock gave in these. */
static inline double coast_tally_full_seconds(const struct coast_tally *tally, double seconds)
{
    return seconds - tally->missed_seconds;
}

#endif
