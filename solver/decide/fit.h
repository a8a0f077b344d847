/* The one rule for what fits under the power caps.
 *
 * A job starts only if every cap holds to the job's end, with each job at the lowest clocks that it
 * can really be given. It is held only if that is so on none of the nodes that it could have now.
 * The first waiting jobs have their watts set aside from the time at which they will fit, so a
 * later job passes them only if it does not delay them. A job that can never fit is kept no nodes
 * and no watts. */
#ifndef COAST_FIT_H
#define COAST_FIT_H

#include "solver/clock/clock.h"
#include "solver/place/place.h"

/* As coast_planner_run on view->snapshot, under the view's caps. */
int coast_fit_plan(struct coast_planner *planner, const struct coast_clock_view *view,
                   struct coast_plan *plan, struct coast_error *error);

/* For a plan from that, once it is checked: gives the held jobs COAST_REASON_POWER_CAP even where
 * they are late, and brings replan_at forward to when watts may come free. */
void coast_fit_conclude(const struct coast_clock_view *view, struct coast_plan *plan);

#endif
