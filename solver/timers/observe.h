/* Under Mode=Observe a round's settings are what would have been, and the job stays at full speed.
 * With ObserveProbes their probes are really made, and paid for with real credit. */
#ifndef COAST_TIMERS_OBSERVE_H
#define COAST_TIMERS_OBSERVE_H

#include "solver/clock/clock.h"

/* Returns the probe to order in place of the setting's: it compares full speed with the lower of
 * that one's two clocks. Adds its cost to credit, the seconds that the job's probes have had so
 * far. Returns no probe if the setting has none, or the run's bounds have no room for it. */
struct coast_probe coast_observe_probe(const struct coast_run *run,
                                       const struct coast_setting *setting,
                                       const struct coast_snapshot *snapshot, double *credit);

#endif
