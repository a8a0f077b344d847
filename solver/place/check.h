/* The parts of coast_plan_check. */
#ifndef COAST_PLACE_CHECK_H
#define COAST_PLACE_CHECK_H

#include "solver/place/place.h"

/* Returns 0 if every index and number in the snapshot can be worked with, or -1. */
int coast_snapshot_validate(const struct coast_snapshot *snapshot, struct coast_error *error);

/* For a plan whose jobs are each sound: returns 0 if they fit together, or -1. */
int coast_check_sweeps(const struct coast_snapshot *snapshot, const struct coast_plan *plan,
                       struct coast_error *error);

static inline int64_t coast_check_length(const struct coast_job *job)
{
    return job->limit < UINT32_MAX ? job->limit : UINT32_MAX;
}

/* How many of its gpu_lot the job has there. */
static inline uint32_t coast_check_lots(const struct coast_job *job,
                                        const struct coast_placement *placement)
{
    return !job->total_gpus ? 0 : placement->gpus / (job->gpu_lot.gpus ? job->gpu_lot.gpus : 1);
}

#endif
