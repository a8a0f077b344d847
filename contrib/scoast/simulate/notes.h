/* The sentences under the table of policies. */
#ifndef SCOAST_SIM_NOTES_H
#define SCOAST_SIM_NOTES_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/simulate/compare.h"

/* Whether so much of the trace's work is left out that the result must say so. */
static inline bool sim_is_partial(const struct sim_workload *workload)
{
    return workload->left_out.total >= 0.05;
}

/* The part of the replay's CPU time that is jobs which run to their limit. */
double sim_share_at_limit(const struct sim_workload *workload);

void sim_add_notes(struct table *table, const struct sim_comparison *comparison);

/* Names the first of the jobs that each policy could never start under the caps. */
void sim_note_unfit(struct table *table, const struct sim_comparison *comparison);

#endif
