/* Which clocks a run really had, and what kept it from lower ones. */
#ifndef SCOAST_OUTCOME_H
#define SCOAST_OUTCOME_H

#include "contrib/scoast/output/kept.h"
#include "contrib/scoast/report/joblog.h"

/* Brings the run's tally to its end, and sets its outcome and lateness. */
void outcome_judge(const struct joblog *joblog, struct run *run);

/* A stable word for tables and JSON; NULL for a job that is not coast's. */
const char *outcome_name(enum outcome outcome);

/* Whether the run is taken to have had the clocks in its record. */
bool outcome_as_planned(enum outcome outcome);

/* For how long the record has the run below full speed. */
double outcome_slow_seconds(const struct run *run);

/* Seconds since the run's start, and its clock between them; 0 is full speed. */
struct stretch {
    double from, until;
    uint32_t khz;
};

struct stretches {
    int count; /* at least 1 */
    struct stretch at[COAST_TALLY_STEPS + 1];
};

/* The clocks in the run's record, and those that it is taken to have had. */
struct stretches outcome_planned_clocks(const struct run *run);
struct stretches outcome_real_clocks(const struct run *run);

/* Adds the part of the run that the report counts. */
void outcome_add_kept(struct kept *kept, const struct run *run);

#endif
