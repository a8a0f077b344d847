/* The jobs that the controller still knows, with their records, as squeue shows them. */
#ifndef SCOAST_DOCTOR_JOBS_H
#define SCOAST_DOCTOR_JOBS_H

#include "solver/common/error.h"
#include "solver/record/record.h"

struct seen_job {
    const char *id, *state, *nodes, *comment; /* nodes is a hostlist, or "" */
    long cpus;
    bool running, has_record;
    struct coast_record record;
};

/* All zeros is an empty one. */
struct seen_jobs {
    struct seen_job *list;
    int count;
    char *text;
};

/* Reads one job, or with NULL all that have started. Returns 0, or -1 with jobs empty. */
int jobs_load(struct seen_jobs *jobs, const char *id);

void jobs_clear(struct seen_jobs *jobs);

/* The lowest clock that a record tells of, now or earlier; 0 if it tells of none but full speed. */
uint32_t jobs_lowest_khz(const struct coast_record *record);

#endif
