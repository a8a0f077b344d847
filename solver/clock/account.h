/* What is kept for each running job from one clock round to the next: its lease, which is the
 * promise, and its tally, which is the history. Both are plain data and start as all zeros. */
#ifndef COAST_ACCOUNT_H
#define COAST_ACCOUNT_H

#include "solver/clock/why.h"
#include "solver/model/knob.h"

#include <stdbool.h>
#include <stdint.h>

/* The job's nodes may hold these clocks until a time, and credit already pays for that. */
struct coast_lease {
    uint32_t khz;     /* of its CPUs; 0: full speed */
    uint32_t gpu_khz; /* likewise */
    int64_t until;    /* the nodes then return to full speed by themselves */
    double rate;      /* the most that each second at khz costs, in seconds of work */
    double credit;    /* the most that all slowing and probing can have cost by until */
    double unheard;   /* of credit: what pays ahead for orders that are no longer listed here */
    int64_t probe_at; /* when the last probe that was ordered begins; 0: none was */
    int64_t host_probe_at; /* the same, of those that limit the CPUs of a job with GPUs */
    uint32_t peak_khz;     /* the highest peak clock that one of its nodes has reported; 0: none */
    uint32_t gpu_peak_khz; /* likewise */

    /* No receipt proves that a node acted on an order, so it may still follow this earlier one. */
    double earlier_rate;
    int64_t earlier_until;
};

/* Of the credit, what the listed orders have yet to spend at that time. */
double coast_lease_ahead(const struct coast_lease *lease, int64_t from);

/* Whether it names a lower clock, be it over or not. */
static inline bool coast_lease_lowers(const struct coast_lease *lease)
{
    return lease->khz || lease->gpu_khz;
}

static inline struct coast_knobs coast_lease_clocks(const struct coast_lease *lease, int64_t now)
{
    return now < lease->until ? coast_clocks(lease->khz, lease->gpu_khz) : coast_clocks(0, 0);
}

/* Whether any of the job's clocks is lowered then. */
static inline bool coast_lease_slows(const struct coast_lease *lease, int64_t now)
{
    return coast_clocks_slow(coast_lease_clocks(lease, now));
}

/* Of its CPUs alone. */
static inline uint32_t coast_lease_khz(const struct coast_lease *lease, int64_t now)
{
    return now < lease->until ? lease->khz : 0;
}

/* A node refuses an order whose credit assumes a lower peak than its own, and reports that. Returns
 * whether it is news, so that the job needs a round and its order sent again. */
static inline bool coast_lease_note_peak(struct coast_lease *lease, uint32_t peak_khz)
{
    bool higher = peak_khz > lease->peak_khz;
    lease->peak_khz = higher ? peak_khz : lease->peak_khz;
    return higher;
}

/* A job's share of its nodes at one clock; modelled. */
struct coast_draw {
    double watts;      /* idle power included */
    double top_watts;  /* the same at full speed */
    double rest_watts; /* with no job: idle power, or off power where nodes sleep */
    double slowdown;   /* of its run time, by the believed sensitivity */
    double cycles;     /* of the clock, as a part of those at full speed */
    bool guessed;      /* the job has had no reading of its own */
    bool metered;      /* top_watts rests on a meter's reading */
};

enum {
    COAST_TALLY_STEPS = 12
};

/* From so many seconds after the job's start, it ran at these clocks; 0 is full speed. */
struct coast_step_change {
    uint32_t after, khz, gpu_khz;
};

struct coast_tally {
    /* What holds from at on, until the lease ends. */
    int64_t at; /* 0: no round has seen the job */
    enum coast_why why;
    bool queued; /* other jobs wait for its nodes */
    struct coast_draw draw;

    /* From the job's start to at, suspensions aside. A probe counts once it is ordered. */
    double joules;
    double top_joules;     /* the same work at full speed; read it with coast_tally_top_joules */
    double slow_seconds;   /* spent below full speed */
    double lost_seconds;   /* of work, by the sensitivity believed at the time */
    double queued_seconds; /* of lost_seconds: while other jobs waited */
    double missed_seconds; /* of the clock's cycles, as seconds at full speed */
    uint32_t kept[COAST_WHY_COUNT]; /* seconds at full speed, by cause */
    int step_count;                 /* once steps is full, the briefest gives way to each new one */
    struct coast_step_change steps[COAST_TALLY_STEPS];
};

/* Carries the totals of a job that began at start on to now, under the lease that has held since
 * tally->at. Readers use it to bring a stored tally to the job's end. Add all time spent suspended
 * to start: that much of the time since tally->at is then passed over. */
void coast_tally_advance(struct coast_tally *tally, const struct coast_lease *lease, int64_t start,
                         int64_t now);

/* The seconds that its totals span. */
double coast_tally_seconds(const struct coast_tally *tally);

/* What the work so far would have taken at full speed. */
double coast_tally_top_joules(const struct coast_tally *tally);

bool coast_tally_had_gpu_ceiling(const struct coast_tally *tally);

/* The seconds of work that the job has lost by now. */
double coast_tally_lost(const struct coast_tally *tally, const struct coast_lease *lease,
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
