/* How far a power cap can bring one job down, and for how long the job may then draw. */
#ifndef COAST_CLOCK_CAP_COURSE_H
#define COAST_CLOCK_CAP_COURSE_H

#include "solver/clock/cap_draw.h"

/* Rounds may give the job any clock from its floor up, so each time is the worst for a cap. Times
 * that do not come are COAST_NEVER. */
struct course {
    struct load floor; /* at the lowest clocks that it could keep to the end of its limit */
    int64_t fast_from; /* the earliest at which a timer puts it back to full speed */
    int64_t end;       /* the latest at which Slurm ends it */
    int64_t grace;     /* the part of that which lies past its limit */
    int64_t limit_end; /* as that stands; it never moves back */
};

/* Forgets the earlier ladders. Returns false if memory ran out. usages are the run's own. */
bool course_of(struct course *course, struct ladders *ladders, const struct coast_run *run,
               const struct coast_usage *usages);

/* A waiting job, as it would be if it were given these nodes then. */
struct coast_run course_run_of(const struct coast_snapshot *snapshot, const struct coast_job *job,
                               const struct coast_usage *usages, int count, int64_t start);

#endif
