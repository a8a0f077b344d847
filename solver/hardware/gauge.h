/* Measures what runs on a set of CPUs, one phase of a probe at a time: its progress, its clock and
 * its watts. It needs root. For each phase:
 *
 *     set the clock, and let it settle
 *     coast_gauge_begin
 *     coast_gauge_slice, COAST_SLICES - 1 times at even steps
 *     coast_gauge_end, one step later
 *
 * coast_counters_estimate then makes a reading of four phases. */
#ifndef COAST_HARDWARE_GAUGE_H
#define COAST_HARDWARE_GAUGE_H

#include "solver/model/counters.h"

#include <sched.h>

struct coast_gauge;

/* Nothing else may run on cpus. Up to 64 of them are counted, and each turn picks others. Returns
 * NULL, with errno set as coast_pmu_open does, if the counters do not open. */
struct coast_gauge *coast_gauge_open(const cpu_set_t *cpus, unsigned turn);

/* These return false if the counters cannot be read. The last fills all of phase but limit_khz. */
bool coast_gauge_begin(struct coast_gauge *gauge);
bool coast_gauge_slice(struct coast_gauge *gauge);
bool coast_gauge_end(struct coast_gauge *gauge, struct coast_phase *phase);

/* Accepts NULL. */
void coast_gauge_close(struct coast_gauge *gauge);

#endif
