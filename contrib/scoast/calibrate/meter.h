/* Turns a node's meter readings into mean watts. */
#ifndef SCOAST_METER_H
#define SCOAST_METER_H

#include "contrib/scoast/host/live.h"

/* Over the readings that lie wholly between from and to; NAN if they are too few. A meter's own
 * watts are used if every reading has them, and otherwise its counter. */
double meter_watts(const struct meter_reading *readings, int count, double from, double to);

#endif
