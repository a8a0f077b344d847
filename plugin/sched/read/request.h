/* A job's request in the planner's terms. */
#ifndef COAST_SCHED_REQUEST_H
#define COAST_SCHED_REQUEST_H

#include "plugin/sched/read/reader.h"
#include "solver/decide/placer.h"
#include "solver/record/record.h"

/* A hash of all that the job asks for; never 0. shape_key is from shapes_key. */
uint64_t request_key(const job_record_t *job, uint64_t shape_key);

/* What coast allows a waiting job, and has promised it. */
struct request_terms {
    const struct coast_policy *policy;
    const struct coast_record *record;
    int64_t max_wait, max_limit; /* as in coast_job */
    enum coast_chooser chooser;
};

/* Adds the pending job to the scene: for an array, each task that could start now. */
void request_add_tasks(const struct reader *reader, const job_record_t *job, struct shape *shape,
                       const struct request_terms *terms);

#endif
