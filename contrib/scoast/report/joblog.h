/* The jobs that a report is about, as accounting gave them, and what is worked out from that.
 *
 *     source.h -> joblog -> meter.h, share.h -> saving.h (outcome.h, estimate.h, work.h)
 *              -> select.h -> groups.h, holdout.h, draw.h -> render.h
 */
#ifndef SCOAST_JOBLOG_H
#define SCOAST_JOBLOG_H

#include "contrib/scoast/input/launch.h"
#include "solver/config/names.h"
#include "solver/record/record.h"

enum {
    JOBLOG_MAX_NODES = 1 << 20,
    JOBLOG_MAX_PLACES = 1 << 25, /* the nodes of all jobs and steps, summed */
};

/* What a row's frequency columns say. */
struct clock_columns {
    bool present;         /* the source tells what was requested */
    bool unplanned;       /* a request that coast never makes: "High", or a governor alone */
    uint32_t request_khz; /* 0: none */
    uint32_t average_khz; /* 0: unknown */
};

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
    int run;                     /* -1 until its job's row is found */
    int job;                     /* in job_keys */
    bool batch;                  /* on the job's first node */
    bool whole;                  /* batch, extern or interactive: lasts as long as the job */
    bool failed;                 /* or was cancelled, or ran out of time or memory */
    int64_t start, end, elapsed; /* -1: unknown */
    struct node_list list;       /* may be empty */
    int nodes;                   /* 0: unknown */
    double joules;               /* -1: no value */
    struct clock_columns clock;
    long line;
};

/* One run's stay on one node. */
struct place {
    int run, node;  /* node is -1 if the source does not name it */
    double joules;  /* measured; 0 with no meter */
    double covered; /* the part of the run's time that the reading spans */
    double part;    /* of the node's meter that is the run's: under 1 if it had neighbours */
};

/* One row of a job. A job that was requeued has several. Strings are "" if unknown. */
struct run {
    const char *id, *raw_id, *name, *user, *account, *partition, *cluster, *state, *node_list;
    int64_t job_number;
    int64_t submit, start, end, elapsed; /* -1: unknown. A running job ends now */
    int64_t eligible, limit, cpus;       /* -1: unknown */
    double billing;                      /* its TRES; NAN: unknown */
    double cpu_seconds;                  /* -1: unknown */
    struct scoast_launch launch;
    struct scoast_sighting sighting;
    int nodes; /* 0 only if it never started */
    struct node_list list;
    bool running;
    double row_joules; /* -1: no value */
    struct clock_columns clock;
    bool managed; /* it has a record */
    struct coast_record record;
    int attempt; /* from 0, among the job's runs that were read */
    int earlier; /* the same job's run before this one, or -1 */

    /* From joblog_finish. */
    size_t first_step, step_count, first_place;

    /* From meter.h and share.h. */
    enum meter_state meter;
    bool shared, had_impossible;

    /* From saving.h. Joules are modelled, and NAN where they do not apply. */
    enum outcome outcome;
    enum work work;
    double share;            /* of its nodes' CPUs */
    double planned;          /* at the record's clocks */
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

    /* From select.h: the part of the run that the report counts; 0 leaves it out. */
    double weight;
};

struct joblog_node {
    const char *name, *cluster;
};

/* A distinct NodeList. */
struct joblog_list {
    const char *cluster, *text;
    struct node_list range;
};

/* All zeros is an empty joblog. */
struct joblog {
    struct run *runs;
    struct step *steps;
    struct place *places;
    struct place **stays; /* the places whose node and times are known, by node and start */
    struct joblog_node *nodes;
    size_t step_count, place_count, stay_count;
    int run_count, node_count;
    int *list_nodes;
    int list_node_count;

    struct scoast_skips skips;
    long damaged_records;
    bool has_cpu_times; /* some job's is above 0, which sacct -X shows for all */

    struct coast_names strings, node_keys, job_keys, list_keys; /* keys begin with the cluster */
    int *last_runs;            /* for each of job_keys; -1: only steps so far */
    struct joblog_list *lists; /* for each of list_keys */
    size_t node_mentions;
};

/* A job's or step's row, from either source. */
struct joblog_row {
    const struct scoast_sacct_row *common;
    const char *cluster, *raw_id;
    bool unstarted; /* the source has start times, and none for this row */
    struct clock_columns clock;
    long line;
};

/* Rows may come in any order. One that is of no use is counted in skips. Returns 0, or -1 if
 * memory ran out or a limit was passed. */
int joblog_add(struct joblog *joblog, const struct joblog_row *row, struct coast_error *error);

/* Joins steps to their runs and makes the places. Call it once, after the last row. */
int joblog_finish(struct joblog *joblog, struct coast_error *error);

void joblog_clear(struct joblog *joblog);

/* Numbers a name within its cluster, as "CLUSTER\nNAME". Returns -1 if memory ran out. */
int joblog_key(struct coast_names *keys, const char *cluster, const char *name);

/* Whether the run's state begins with this word, as "CANCELLED by 12" does. */
bool run_state_is(const struct run *run, const char *word);

/* Whether it is known to have stopped short of its work's end. */
bool run_is_unfinished(const struct run *run);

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

#endif
