/* What is believed of how a job feels its clock. That is its measured curve, or failing that its
 * sensitivity: b in its run time T (1 - b + b f_top / f). No time limit rests on either. */
#ifndef COAST_SENSITIVITY_H
#define COAST_SENSITIVITY_H

#include "solver/common/error.h"
#include "solver/model/curve.h"
#include "solver/model/knob.h"

#include <stdbool.h>
#include <stdint.h>

/* What one probe found on one node. */
enum coast_reading_kind {
    COAST_READING_NONE,        /* nothing usable this time: multiplexed, or the phase changed */
    COAST_READING_MEASURED,    /* sensitivity is set */
    COAST_READING_IDLE,        /* the job's CPUs did next to nothing */
    COAST_READING_NO_COUNTERS, /* the node has none that could tell */
    COAST_READING_NO_EFFECT,   /* the job stays under both limits by itself, at fast.khz */
};

/* What a node found under one of a probe's two limits. */
struct coast_sample {
    uint32_t limit_khz; /* as it was ordered; 0: full speed */
    uint32_t khz;       /* what the busy CPUs sustained; 0: unknown */
    double watts;       /* 0: the job holds no meter's whole domain */
};

struct coast_reading {
    enum coast_reading_kind kind;
    double sensitivity;
    int64_t probe_at; /* the same on all of a job's nodes */

    /* A node of release 0.2 leaves the rest at zero. */
    struct coast_sample slow, fast;
    double slowdown; /* the time that work takes under slow's limit, over that under fast's */
    bool whole_node; /* the watts are the whole node's; otherwise only their difference counts */

    /* A node before release 0.4 leaves these at zero too. For the GPU's knob, the samples' clocks
     * and watts are those of one GPU, which counts as the whole node. */
    enum coast_knob knob; /* whose limit changed */
    bool by_gpu;          /* progress was that of the job's GPUs */
    double cpu_busy;      /* then, for the CPU's knob: the busy share of its CPUs; 0: unknown */
};

/* Where a belief comes from, weakest first. */
enum coast_basis {
    COAST_BASIS_SITE,      /* the partition's Sensitivity */
    COAST_BASIS_RUNTIMES,  /* like jobs' run times at different clocks */
    COAST_BASIS_INHERITED, /* like jobs' counters */
    COAST_BASIS_MEASURED,  /* this job's counters */
    COAST_BASIS_USER,      /* --coast-sensitivity; only a curve outranks it */
};

/* What is believed of one running job. */
struct coast_belief {
    double sensitivity;
    enum coast_basis basis;
    enum coast_reading_kind last; /* the latest reading that said anything */
    int steady;                   /* probes in a row that agreed with the belief */
    int64_t probe_at;             /* of the latest reading */
    struct coast_curve curve;     /* where it has points, it stands in for the sensitivity */
    double at_limit; /* the chance that it runs until its limit ends it, and so uses all credit */

    /* All of the above is of this knob: the GPU's for a job that holds any. Such a job's CPUs have
     * a curve of their own, which only the progress of its GPUs adds to. */
    enum coast_knob knob;
    struct coast_curve host;
    double host_busy; /* the share of their time that those CPUs work; 0: not measured */
};

/* The kind of nodes that a job runs on. */
struct coast_node_type {
    uint32_t id;           /* by their clocks, so that it outlasts a restart; 0: they differ */
    uint32_t top_khz;      /* what their tables say that they sustain; the highest of them */
    enum coast_knob knob;  /* that both are of: the GPU's, if the job holds any */
    uint32_t host_top_khz; /* top_khz of the CPUs, in that case */
};

/* Ties a belief to the type of node that its job runs on. A curve that was measured on another type
 * is dropped. Call it on each belief that a running job inherits. */
void coast_belief_bind(struct coast_belief *belief, struct coast_node_type type);

/* Takes in one node's reading. Of the nodes in one probe the most sensitive counts, as a job goes
 * at the pace of its slowest part. What CPUs counted says nothing of a job that holds GPUs. */
void coast_belief_update(struct coast_belief *belief, const struct coast_reading *reading);

/* A stable word for records and JSON. */
const char *coast_basis_name(enum coast_basis basis);

/* What each user's kinds of job have shown. Its size is bounded for each user, so nobody's jobs can
 * change or crowd out what is known of another's. Used by one thread at a time. */
struct coast_profiles;

/* Returns NULL if memory ran out. */
struct coast_profiles *coast_profiles_create(void);

/* Accepts NULL. */
void coast_profiles_destroy(struct coast_profiles *profiles);

/* The belief that a job starts with. user is its uid, kind is from coast_history_kind, and site is
 * the partition's Sensitivity. own is the user's value, or negative. */
struct coast_belief coast_profiles_belief(const struct coast_profiles *profiles, uint64_t user,
                                          uint64_t kind, double site, double own);

/* Passes a running job's belief on to like jobs, if it is measured. Call it after each update. */
void coast_profiles_note_belief(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                                const struct coast_belief *belief);

/* Notes a job that ran to its own end in seconds, in which its clock gave the cycles of
 * full_seconds at full speed (see coast_tally_full_seconds). */
void coast_profiles_note_run(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                             double seconds, double full_seconds);

/* Notes each job that has run, and whether its time limit ended it. */
void coast_profiles_note_end(struct coast_profiles *profiles, uint64_t user, uint64_t kind,
                             bool at_limit);

/* Saving replaces the file in one step. Both return 0, loading also if there is no such file; or
 * -1, and nothing has changed. */
int coast_profiles_save(const struct coast_profiles *profiles, const char *path,
                        struct coast_error *error);
int coast_profiles_load(struct coast_profiles *profiles, const char *path,
                        struct coast_error *error);

#endif
