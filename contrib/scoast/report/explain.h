/* One managed run, in words. Call these after saving_judge. */
#ifndef SCOAST_EXPLAIN_H
#define SCOAST_EXPLAIN_H

#include "contrib/scoast/report/run.h"
#include "solver/record/cost.h"

/* What coast cost it, by the report's own figures. */
struct coast_sentence explain_cost(const struct run *run);

/* Why it was slow, or was not. */
struct coast_sentence explain_clock(const struct run *run);

#endif
