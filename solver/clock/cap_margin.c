#include "solver/clock/cap_margin.h"

#include "solver/clock/meter.h"
#include "solver/clock/tuning.h"

#include <math.h>

/* Parts of a job's watts, chosen on the benchmark's tuning nodes. */
static const double UNMEASURED = 0.4;  /* by which the tables may be wrong */
static const double MEASURED = 0.12;   /* by which its own curve may be */
static const double OF_A_CHANGE = 0.6; /* the most, of the change that is expected */

bool cap_needs_margins(const struct coast_clock_view *view)
{
    for (int i = 0; view->meters && i < view->snapshot->node_count; i++)
        if (view->meters[i].strayed && coast_meter_is_usable(&view->meters[i], view))
            return true;
    return false;
}

double cap_margin(const struct coast_clock_view *view, const struct coast_run *run, double present,
                  double expected)
{
    double most = expected * (run->belief.curve.top_watts > 0 ? MEASURED : UNMEASURED);
    double age = (double)(view->snapshot->now - run->start);
    if (age <= TUNING.meter_lag * (double)view->interval)
        return most;
    return fmin(most, OF_A_CHANGE * fabs(expected - present));
}
