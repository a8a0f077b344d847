/* The jobs that a report is about. They are kept packed, and unpacked one at a time.
 *
 *     source.h -> joblog -> meter.h, share.h -> survey.h -> render.h
 *
 * The survey judges each run (saving.h, energy.h, select.h) and adds it to whatever is summed
 * (groups.h, census.h, holdout.h, draw.h).
 */
#ifndef SCOAST_JOBLOG_H
#define SCOAST_JOBLOG_H

#include "contrib/scoast/report/job_index.h"

enum {
    JOBLOG_MAX_NODES = 1 << 20,
    JOBLOG_MAX_PLACES = 1 << 25, /* the nodes of all jobs and steps, summed */
};

/* What is needed of a run while others are looked at. */
struct brief {
    int64_t start, end, eligible; /* -1: unknown */
    uint32_t packed, last_step;   /* places in joblog.runs and joblog.steps; 0: no step */
    uint32_t first_place;
    int list;    /* in joblog.lists; -1: none */
    int earlier; /* the same job's run before this one, or -1 */
    int nodes;
    float cpus;      /* on each node, less the part of its time that it was suspended */
    float gpu_watts; /* on each node, of those that the node's meter counts */
    uint16_t gpus;   /* on each node */
    uint8_t meter;   /* enum meter_state */
    bool shared : 1, had_impossible : 1, gpus_metered : 1, has_gpu_joules : 1, running : 1,
        selected : 1;
};

struct joblog_node {
    const char *name, *cluster;
};

/* A distinct NodeList. */
struct joblog_list {
    const char *cluster, *text;
    struct node_list range;
};

/* A step that did not follow its run's row. */
struct stray_step {
    uint32_t packed;
    int job, run; /* run is the job's last at the time, or -1 */
    int line;
};

/* All zeros is an empty joblog. */
struct joblog {
    struct brief *briefs; /* one for each run */
    int *by_start;        /* the runs in that order */
    struct place *places;
    uint32_t *stays;    /* the places whose node and times are known, by node and start */
    size_t *node_stays; /* where each node's begin, and after the last node where they end */
    struct joblog_node *nodes;
    size_t place_count;
    int run_count, node_count;
    int *list_nodes;
    int list_node_count;

    struct scoast_skips skips;
    long damaged_records;
    int64_t running_until; /* the last moment at which a job is known to run still; 0: none does */
    bool has_records;
    bool has_cpu_times; /* some job's is above 0, which sacct -X shows for all */

    struct pack runs, steps;
    struct step *loaded_steps;                         /* of the run that was loaded last */
    struct coast_names clusters, node_keys, list_keys; /* keys begin with the cluster */
    struct joblog_list *lists;                         /* for each of list_keys */
    size_t node_mentions;

    /* Until joblog_finish. */
    struct job_index jobs;
    struct stray_step *strays;
    size_t stray_count;
};

/* Adds a job's or step's row, from this line of a file or from 0. Rows may come in any order. One
 * that is of no use is counted in skips. Returns 0, or -1 if memory ran out or a limit was passed.
 */
int joblog_add(struct joblog *joblog, const struct scoast_sacct_row *row, long line,
               struct coast_error *error);

/* Joins steps to their runs and makes the places. Call it once, after the last row. */
int joblog_finish(struct joblog *joblog, struct coast_error *error);

/* Unpacks a run without its record, steps and places. Its strings last until a row is added. */
void joblog_peek(const struct joblog *joblog, int index, struct run *run);

/* After joblog_finish: unpacks a run with its steps, which last until the next call, and its
 * places. */
void joblog_load(const struct joblog *joblog, int index, bool with_record, struct run *run);

void joblog_clear(struct joblog *joblog);

/* Numbers a name within its cluster, as "CLUSTER\nNAME". Returns -1 if memory ran out. */
int joblog_key(struct coast_names *keys, const char *cluster, const char *name);

static inline const char *joblog_id(const struct joblog *joblog, int index)
{
    return pack_text_at(&joblog->runs, joblog->briefs[index].packed);
}

static inline struct place *joblog_stay(const struct joblog *joblog, size_t stay)
{
    return &joblog->places[joblog->stays[stay]];
}

static inline bool brief_is_timed(const struct brief *brief)
{
    return brief->start >= 0 && brief->end >= brief->start;
}

static inline bool brief_holds(const struct brief *brief, const struct step *step)
{
    return brief->start <= step->start && step->start <= brief->end;
}

/* For joblog_finish.c. */
void joblog_attach_step(struct joblog *joblog, int run, uint32_t step);

#endif
