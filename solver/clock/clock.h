/* Chooses the clock of every running job, now. A round keeps no state and calls nothing outside, so
 * the plugin, the simulator and scoast plan get the same answer from the same view.
 *
 * Whoever carries a setting out does so in this order: raise the job's limit, keep the lease, and
 * only then tell the nodes.
 */
#ifndef COAST_CLOCK_H
#define COAST_CLOCK_H

#include "solver/clock/account.h"
#include "solver/model/model.h"

/* A running job. Those that may not be slowed are listed too, as they draw power. */
struct coast_run {
    int first_usage, usage_count; /* into the snapshot's usages, where a job's lie together */
    int64_t start;                /* its limit counts from here, so add time spent suspended */
    int64_t limit;                /* at full speed, as a person set it; COAST_NEVER: none */
    int64_t granted;              /* seconds by which its limit has been raised so far */
    int64_t tail;     /* it needs full speed for so long before its limit ends, as for --signal */
    int64_t overtime; /* it may run so long past its limit, at full speed; may be COAST_NEVER */
    int64_t eligible; /* when it first could have started; 0: unknown */
    double expected;  /* its likely run time at full speed */

    /* The latest that its limit may end, or COAST_NEVER. A power cap outranks the first two. */
    int64_t deadline;  /* the site's promise to the job */
    int64_t needed_by; /* from placement: its promises to waiting jobs */
    int64_t end_by;    /* its own --deadline, a reservation, or a --signal that was sent */

    int64_t max_limit; /* the longest limit that it may be given, OverMaxTime included */
    double max_slowdown;
    double tolerated; /* over its life, as measured: 1 + Tolerance; 0: there is none */
    double lost;      /* seconds so far, as measured: coast_tally_lost */
    struct coast_bar bar;
    bool gpus_fixed; /* its GPUs are left alone even under a cap; bar says why */
    bool suspended;  /* it draws nothing for now */
    bool end_fixed;  /* a person set its end, so its limit is never raised */
    struct coast_belief belief;
    struct coast_lease lease;
};

/* A job that waits for nodes, whoever will start it; or count tasks of an array. One that is held,
 * dependent, or waits for energy's sake or for a power cap is not listed. */
struct coast_demand {
    int set; /* its eligible nodes, or failing that its partition's */
    int count;
    uint32_t cpus;    /* that each would hold */
    int64_t limit;    /* or COAST_NEVER */
    double expected;  /* its likely run time */
    int64_t deadline; /* or COAST_NEVER */
    uint32_t gpus;    /* as cpus */
};

struct coast_clock_view {
    const struct coast_snapshot *snapshot; /* for now, limit_step, models, nodes, sets and usages */
    const struct coast_run *runs;
    const struct coast_demand *queue; /* in the order in which Slurm would serve them */
    const struct coast_cap *caps;
    int run_count, queue_count, cap_count;
    const double *watt_scales;        /* per node, from meter.h; NULL: the models are right */
    const struct coast_meter *meters; /* per node, that those came from; may be NULL */
    int64_t interval;                 /* ClockInterval */
    double dearness; /* of energy now, from coast_tariff_dearness; 0: as at any time */
};

/* Nodes count in four phases of equal length: at the lease's clock, twice at the probe's, and at
 * the lease's again. The order cancels a steady drift in the job's rate. */
struct coast_probe {
    int64_t at;   /* when the first phase begins; 0: no probe */
    uint32_t khz; /* 0: full speed */
    int phase_millis;
    enum coast_knob knob; /* that khz is for; the other keeps the lease's clock */
    bool by_gpu;          /* progress is that of the job's GPUs */
};

/* The clocks of a probe's two middle phases, given the lease's. */
static inline struct coast_knobs coast_probe_clocks(const struct coast_probe *probe,
                                                    struct coast_knobs leased)
{
    leased.khz[probe->knob] = probe->khz;
    return leased;
}

struct coast_setting {
    struct coast_lease lease;
    struct coast_probe probe;
    int64_t limit; /* the least that the job's limit must now be; COAST_NEVER if it has none */
    uint32_t lowest_khz, top_khz; /* the lowest that all its nodes list, and the highest of any */
    uint32_t peak_khz;            /* the clock that the credit assumes at full speed */
    uint32_t gpu_top_khz, gpu_peak_khz; /* the same of its GPUs; 0: it holds none with a model */
    enum coast_why why;
    bool queued; /* other jobs wait for its nodes */
    bool send;   /* the nodes need this lease and probe; otherwise the lease is as it was */
    struct coast_draw draw;
    struct coast_draw hindsight; /* of the clock that it had, by what is believed now */
    struct coast_draw probed;    /* of the probe's clock */
};

struct coast_round_summary {
    int64_t again_at;   /* the next round is due by then, even if nothing changes */
    double watts;       /* modelled: all modelled nodes, under these settings */
    int broken_cap;     /* one that is in force and cannot be held, or -1 */
    double broken_draw; /* the least that its nodes can be brought to */
};

/* Fills one setting for each run. Returns 0, or -1 if memory ran out or the view is unsound. Each
 * setting has been checked against the run's bounds by code that shares nothing with the choice. */
int coast_clock_round(const struct coast_clock_view *view, struct coast_setting *settings,
                      struct coast_round_summary *summary, struct coast_error *error);

/* When the next round is due, given the last one's time and again_at, and what has happened since.
 * A job's start calls for one at once, and any other change in the queue within a minute. */
int64_t coast_clock_due(int64_t last, int64_t again_at, bool job_started, bool queue_changed);

/* Brings a job's tally to now under its old lease, and notes the setting. Returns whether the
 * present state changed, so that a stored tally must be written again. */
bool coast_tally_note(struct coast_tally *tally, const struct coast_lease *old,
                      const struct coast_setting *setting, int64_t start, int64_t now);

/* The run's needed_by, from the plan of the snapshot that holds its usages. */
struct coast_plan;
int64_t coast_run_needed_by(const struct coast_run *run, const struct coast_plan *plan);

#endif
