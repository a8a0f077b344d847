/* A workload's jobs, from a sacct dump or a trace in the Standard Workload Format. */
#ifndef SCOAST_TRACE_H
#define SCOAST_TRACE_H

#include "contrib/scoast/input/launch.h"
#include "contrib/scoast/input/open.h"
#include "solver/clock/why.h"
#include "solver/config/names.h"
#include "solver/model/knob.h"

#include <stdint.h>

enum {
    SCOAST_MAX_TRACE_JOBS = 20 * 1000 * 1000,
    SCOAST_MAX_PENDING_TASKS = 1000 * 1000, /* of all arrays in a queue */
};

/* Strings belong to the trace and are "" if unknown. Times are Unix seconds. */
struct scoast_trace_job {
    const char *id, *name, *user, *account, *qos;
    const char *partition; /* may be a list; always "" from SWF */
    const char *constraints;
    const char *gres;       /* over all its nodes, as a TRES list: "gres/gpu=4" */
    const char *running_on; /* in a queue, the hostlist of a job that is running */
    const char *ran_on;     /* in a replay, the hostlist of the nodes that it had */
    /* Only a live queue knows these three. */
    const char *allowed, *excluded; /* hostlists, or NULL */
    bool exclusive;
    long line;
    int64_t submit;
    int64_t eligible; /* Eligible, else submit */
    int64_t start;    /* as logged, or -1 */
    int64_t run;      /* seconds it really ran, at least 1; -1 if unknown */
    int64_t limit;    /* seconds; -1 if unknown, COAST_NEVER for the partition's longest */
    uint32_t nodes;   /* 0: as many as its CPUs need */
    uint32_t cpus;    /* over all its nodes; 0: not stated, so it takes its nodes whole */
    uint64_t memory_per_node_mb, memory_per_cpu_mb; /* 0 if unknown; always 0 from SWF */

    struct scoast_launch launch;
    bool timed_out; /* its state is TIMEOUT */
    bool no_limit;  /* its limit is UNLIMITED, not merely unknown or the partition's */

    /* A job with a coast record is given as stock Slurm would have run it: limit is the submitted
     * one, and run leaves out what slowing cost. Only one that still runs in a queue is as logged.
     */
    bool recorded;
    bool measured;                /* the record holds a sensitivity that was measured or learned */
    double sensitivity;           /* that one; the user's own is in launch */
    enum coast_knob knob;         /* that it is to */
    bool no_counters;             /* its nodes had none */
    bool holdout_drawn, held_out; /* it was drawn for a holdout or passed over; and which */
    bool at_max_time;             /* MaxTime or MaxWall kept it at full speed for most of its run */
    struct coast_bar bar;         /* or what else did, if it does so outright */
    int64_t lost;                 /* the seconds taken off run */
};

enum scoast_trace_use {
    SCOAST_TRACE_REPLAY, /* skip jobs with no submit time, and those that never ran */
    SCOAST_TRACE_QUEUE,  /* keep them; an unknown submit time is -1 */
};

struct scoast_trace {
    struct scoast_trace_job *jobs; /* by submit time, then by id or the file's order; no steps */
    int count;
    bool swf;
    int64_t max_nodes, max_procs; /* from an SWF header, or 0 */
    bool tracks_gres;             /* accounting itself gives some job's GRES */
    struct scoast_skips skips;
    long idle_rows; /* of those skipped, the ones that are known to hold no work of their own */
    struct coast_names strings;
};

/* Tells the format from the content. Returns 0, or -1 with trace empty. A file with no usable job
 * is a failure for a replay. scoast_trace_read takes over text. */
int scoast_trace_load(const char *path, enum scoast_trace_use use, struct scoast_trace *trace,
                      struct coast_error *error);
int scoast_trace_read(struct coast_text *text, enum scoast_trace_use use,
                      struct scoast_trace *trace, struct coast_error *error);

void scoast_trace_clear(struct scoast_trace *trace);

#endif
