/* Finds out whether a job's CPUs really run at their limit. Only busy ones can tell: an idle CPU
 * shows the clock that was last asked of it. So does one under nohz_full, even when it is busy, and
 * for those the counters are asked. */
#ifndef COAST_SPANK_WITNESS_H
#define COAST_SPANK_WITNESS_H

#include "plugin/spank/clock/cpufreq.h"

struct coast_witness;

/* Begins to watch cpus. Each turn asks others. Returns NULL on failure. */
struct coast_witness *coast_witness_open(const cpu_set_t *cpus, bool may_count, unsigned turn);

/* What they have shown since, some tenths of a second later. root is as in sysfs.h. */
enum coast_obedience coast_witness_verdict(struct coast_witness *witness, const char *root,
                                           uint32_t khz);

/* Accepts NULL. */
void coast_witness_close(struct coast_witness *witness);

#endif
