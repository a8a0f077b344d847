/* Which clocks a run really had, and what kept it from lower ones. */
#ifndef SCOAST_OUTCOME_H
#define SCOAST_OUTCOME_H

#include "contrib/scoast/output/kept.h"
#include "contrib/scoast/report/run.h"

/* Brings the run's tally to its end, and sets its outcome, lateness and clocks. */
void outcome_judge(struct run *run);

/* A stable word for tables and JSON; NULL for a job that is not coast's. */
const char *outcome_name(enum outcome outcome);

/* Whether the run is taken to have had the clocks in its record. */
bool outcome_as_planned(enum outcome outcome);

/* For how long the record has the run below full speed. */
double outcome_slow_seconds(const struct run *run);

/* The clocks in the run's record, whether or not it had them. */
struct stretches outcome_planned_clocks(const struct run *run);

/* Adds the part of the run that the report counts. */
void outcome_add_kept(struct kept *kept, const struct run *run);

#endif
