#include "contrib/scoast/calibrate/meter.h"

#include <math.h>

static const double MOST_WATTS = 1e5;

double meter_watts(const struct meter_reading *readings, int count, double from, double to)
{
    double watts = 0, joules = 0, seconds = 0;
    int seen = 0, direct = 0;
    for (const struct meter_reading *now = readings; now < readings + count; now++) {
        if (now->asked < from || now->answered > to)
            continue;
        watts += now->watts;
        direct += now->watts > 0;
        if (seen++ == 0)
            continue;
        double gain = now->joules - now[-1].joules;
        double span = (now->asked + now->answered - now[-1].asked - now[-1].answered) / 2;
        if (gain >= 0 && gain < MOST_WATTS * span) { /* else the counter wrapped or began anew */
            joules += gain;
            seconds += span;
        }
    }
    if (seen > 0 && direct == seen)
        return watts / seen;
    return joules > 0 && seconds >= 1 ? joules / seconds : NAN;
}
