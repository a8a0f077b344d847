/* The things that a node says to slurmctld. Each returns within a few seconds, whether the
 * controller answers or not. */
#ifndef COAST_SPANK_CONTROLLER_H
#define COAST_SPANK_CONTROLLER_H

#include "plugin/spank/ledger.h"

/* Fills plan from the job's frequency fields, if its record shows that coast set them for this run
 * of the job, and with zeros otherwise. */
void coast_controller_ask(uint32_t job_id, struct coast_clock_plan *plan);

/* Puts clock in the record of that run of the job, unless the record says worse already. Returns
 * false if that is not known to be done. */
bool coast_controller_tell(uint32_t job_id, const struct coast_clock_plan *plan,
                           enum coast_record_clock clock);

/* Likewise puts in the record that the cap has now been lifted, unless another node has. */
bool coast_controller_tell_lifted(uint32_t job_id, const struct coast_clock_plan *plan);

/* Whether clock is news after known. A job that once missed its plan never counts as applied. */
bool coast_clock_is_news(enum coast_record_clock known, enum coast_record_clock clock);

#endif
