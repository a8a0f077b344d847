/* All the energy that a run used: what its nodes' meters saw, what its GPUs' counters saw beside
 * that, and the model's figure for whatever neither saw. Each joule counts once. */
#ifndef SCOAST_ENERGY_H
#define SCOAST_ENERGY_H

#include "contrib/scoast/report/site.h"

/* After the run's share, clocks and recorded are set: sets its energy, measured and modelled. */
void energy_judge(const struct site *site, struct run *run);

/* What was measured of all that the run held, less the idle power of its suspensions; NAN if the
 * readings leave out some of its time, or its GPUs. */
double energy_while_running(const struct site *site, const struct run *run);

/* The idle watts that are part of that. */
double energy_charged_idle(const struct run *run, struct site_idle idle);

#endif
