/* One run of a job, as accounting gave it, and what is worked out from that. */
#ifndef SCOAST_RUN_H
#define SCOAST_RUN_H

#include "contrib/scoast/input/sacct.h"
#include "solver/record/record.h"

/* Where a run's measured energy comes from. */
enum meter_state {
    METER_NONE,
    METER_IMPOSSIBLE, /* every reading was one that no node can draw */
    METER_STEPS,
    METER_PARTIAL, /* steps that miss some of its nodes or time: too low */
    METER_JOB_ROW, /* no step has a reading, so sacct's own total stands unchecked */
};

/* What became of coast's plan for a run. */
enum outcome {
    OUTCOME_UNMANAGED,
    OUTCOME_STOCK,
    OUTCOME_OBSERVED,
    OUTCOME_FULL_SPEED,
    OUTCOME_APPLIED,
    OUTCOME_HURRIED,     /* applied, and then lifted */
    OUTCOME_ASSUMED,     /* the record has no word on the clock, and no step contradicts it */
    OUTCOME_UNCONFIRMED, /* requested, but the node never answered */
    OUTCOME_NOT_APPLIED,
    OUTCOME_OVERRIDDEN,
    OUTCOME_COUNT
};

/* Whether a run did the work that its record supposes. */
enum work {
    WORK_UNJUDGED,
    WORK_DONE,
    WORK_RUNNING,
    WORK_LIGHT,      /* it drew less, or used less CPU time, than a busy job */
    WORK_IDLE,       /* next to nothing */
    WORK_TO_LIMIT,   /* it ran for as long as it was let */
    WORK_UNFINISHED, /* it failed, or was cancelled, preempted or requeued */
    WORK_COUNT
};

/* A range of joblog.list_nodes. */
struct node_list {
    int first, count;
};

struct step {
    bool batch;                  /* on the job's first node */
    bool whole;                  /* batch, extern or interactive: lasts as long as the job */
    bool failed;                 /* or was cancelled, or ran out of time or memory */
    int64_t start, end, elapsed; /* -1: unknown */
    struct node_list list;       /* may be empty */
    int nodes;                   /* 0: unknown */
    double joules;               /* -1: no value */
    struct scoast_clock_columns clock;
};

/* One run's stay on one node. */
struct place {
    int run, node; /* node is -1 if the source does not name it */
    double joules; /* measured; 0 with no meter */
    float covered; /* the part of the run's time that the reading spans */
    float part;    /* of the node's meter that is the run's: under 1 if it had neighbours */
};

/* Seconds of a run's own time, suspensions aside, and its clocks between them. */
struct stretch {
    double from, until;
    struct coast_knobs clocks;
};

struct stretches {
    int count; /* at least 1 */
    struct stretch at[COAST_TALLY_STEPS + 1];
};

/* One row of a job. A job that was requeued has several. Strings are "" if unknown. */
struct run {
    const char *id, *raw_id, *name, *user, *account, *qos, *partition, *cluster, *state, *node_list;
    int64_t job_number;
    int64_t submit, start, end, elapsed; /* -1: unknown. A running job ends now */
    int64_t limit, cpus;                 /* -1: unknown */
    int64_t gpus;                        /* 0: none, or unknown */
    double billing;                      /* its TRES; NAN: unknown */
    double cpu_seconds;                  /* -1: unknown */
    bool opted_out, own_clock;           /* --coast=off, and --cpu-freq for the job or a step */
    struct scoast_sighting sighting;
    int nodes; /* 0 only if it never started */
    struct node_list list;
    bool running;
    double row_joules; /* -1: no value */
    struct scoast_clock_columns clock;
    bool managed;               /* it has a record */
    struct coast_record record; /* the members that pack.c keeps */
    int attempt;                /* from 0, among the job's runs that were read */

    /* From joblog_load. */
    int index;
    const struct step *steps;
    size_t step_count;
    struct place *places; /* one for each of its nodes */

    /* From meter.h and share.h. */
    enum meter_state meter;
    bool shared, had_impossible;
    bool gpus_metered; /* its nodes' meters count its GPUs' energy */

    /* From saving.h. Joules are modelled, and NAN where they do not apply. */
    enum outcome outcome;
    enum work work;
    struct stretches clocks; /* that it is taken to have had */
    double share;            /* of its nodes' CPUs */
    double planned;          /* at the record's clocks */
    double recorded;         /* the same at the clocks that it is taken to have had */
    double top, job_saving;  /* the job alone: the same work at top frequency */
    double baseline, saving; /* the cluster: the same, and empty nodes to the same end */
    double potential;        /* in place of saving, if it was only observed */
    double wasted;           /* of running longer for no more work; part of each saving */
    double added_seconds;    /* to its run time */
    double refunded_seconds; /* to its budgets of time */
    double full_seconds;     /* that its work takes at full speed */
    bool above_model;        /* it was slowed, yet its meters show the power of full speed */
    bool scaled, queued, worst_case; /* see estimate.h */
    bool has_promise, late;
    bool past_tolerance; /* it ran over 3 points longer than its partition's Tolerance allows */

    /* From energy.h. */
    double energy;   /* all that it used; NAN: nothing tells */
    double measured; /* of that, by its nodes' meters; NAN: none */
    double modelled; /* of that, what no meter and no GPU's counter saw */

    /* From select.h: the part of the run that the report counts; 0 leaves it out. */
    double weight;
};

/* Whether a job or step in this state is known to have stopped short of its work's end. */
bool run_state_is_unfinished(const char *state);

/* Whether the run's state begins with this word, as "CANCELLED by 12" does. */
bool run_state_is(const struct run *run, const char *word);

static inline bool run_is_unfinished(const struct run *run)
{
    return run_state_is_unfinished(run->state);
}

/* For how long it ran, suspensions aside; 0 if unknown. */
static inline double run_seconds(const struct run *run)
{
    return run->elapsed > 0 ? (double)run->elapsed : 0;
}

static inline bool run_is_measured(const struct run *run)
{
    return run->meter != METER_NONE && run->meter != METER_IMPOSSIBLE;
}

/* Whether it is known when the run began and ended. */
static inline bool run_is_timed(const struct run *run)
{
    return run->start >= 0 && run->end >= run->start;
}

/* For how long it held its nodes. */
static inline double run_wall_seconds(const struct run *run)
{
    return run_is_timed(run) ? (double)(run->end - run->start) : run_seconds(run);
}

/* Of that, for how long it was suspended. */
static inline double run_paused_seconds(const struct run *run)
{
    double paused = run_wall_seconds(run) - run_seconds(run);
    return run->elapsed >= 0 && paused > 0 ? paused : 0;
}

/* The moment at which a timed run had run for so long. Accounting does not tell when a job was
 * suspended, so that time is spread over all of it. */
double run_moment(const struct run *run, double seconds);

#endif
