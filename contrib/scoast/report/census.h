/* Counts the selected runs by whatever a report has to say about them in its notes. */
#ifndef SCOAST_CENSUS_H
#define SCOAST_CENSUS_H

#include "contrib/scoast/output/kept.h"
#include "contrib/scoast/report/run.h"
#include "solver/config/names.h"

enum {
    CENSUS_MOST_CAUSES = 12,
    CENSUS_MOST_TOLD = 20, /* jobs that get sentences of their own */
};

/* Starts as all zeros. */
struct census {
    long outcomes[OUTCOME_COUNT];
    long works[WORK_COUNT]; /* of jobs that were slowed, or ran longer */
    long above_model, queued, worst_case, top_unknown, bounded;
    long shared, partial, job_row, impossible, unplaced, unscaled, running, suspended;
    long gpus_within, gpus_beside; /* jobs whose nodes' meters count their GPUs, and do not */
    long gpus_partial;             /* jobs whose GPUs were measured for only part of their time */
    double measured, planned;      /* of jobs whose meter can test the model */
    double unplaced_node_seconds;  /* of runs whose nodes or times are not known */
    struct kept kept;
    struct coast_names causes; /* behind the reasons that jobs had last, in order of appearance */
    long cause_jobs[CENSUS_MOST_CAUSES], other_causes;
    int told[CENSUS_MOST_TOLD], told_count; /* the first managed runs */
};

void census_add(struct census *census, const struct run *run);

void census_clear(struct census *census);

#endif
