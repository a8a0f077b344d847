/* The sentences under the table of policies. */
#ifndef SCOAST_SIM_NOTES_H
#define SCOAST_SIM_NOTES_H

#include "contrib/scoast/output/table.h"
#include "contrib/scoast/simulate/compare.h"

void sim_add_notes(struct table *table, const struct sim_comparison *comparison);

/* Names the first of the jobs that each policy could never start under the caps. */
void sim_note_unfit(struct table *table, const struct sim_comparison *comparison);

#endif
