/* Takes watts from running jobs, to hold the power caps. */
#ifndef COAST_CLOCK_CAP_H
#define COAST_CLOCK_CAP_H

#include "solver/clock/choice.h"

/* Lowers choices until every cap that is in force, or about to be, holds. Notes in the summary one
 * that cannot, and when the next begins or ends. Returns how many there are, or -1 without memory.
 */
int cap_lower_clocks(const struct coast_clock_view *view, const struct ladders *ladders,
                     struct choice *choices, struct coast_round_summary *summary);

#endif
