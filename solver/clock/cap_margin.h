/* A meter shows what a job draws at the clocks that it has, and only some time after it got them.
 * Where programs have proved to differ from the nodes' tables, a round therefore keeps some watts
 * in hand for each job that is new, or whose clocks it changes. A later round hands them out. */
#ifndef COAST_CLOCK_CAP_MARGIN_H
#define COAST_CLOCK_CAP_MARGIN_H

#include "solver/clock/cap_draw.h"

/* Whether a meter has shown a busy node clearly above what was expected of it. */
bool cap_needs_margins(const struct coast_clock_view *view);

/* The watts to keep in hand if a job that adds present watts is given clocks at which it is
 * expected to add so many. */
double cap_margin(const struct coast_clock_view *view, const struct coast_run *run, double present,
                  double expected);

#endif
