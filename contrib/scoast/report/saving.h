/* Decides what became of each plan, and what may be claimed for it.
 *
 * A saving is the modelled baseline less the modelled plan. Setting the meter against the baseline
 * would credit coast with every program that draws less than the one the model was made from.
 */
#ifndef SCOAST_SAVING_H
#define SCOAST_SAVING_H

#include "contrib/scoast/report/ledger.h"

/* Sets each run's outcome, modelled joules and lateness. */
void saving_judge(struct ledger *ledger);

/* A stable word for tables and JSON; NULL for a job that is not coast's. */
const char *saving_outcome_name(enum outcome outcome);

/* The frequency that the run is taken to have had; 0 if unknown. */
uint32_t saving_real_khz(const struct run *run);

#endif
