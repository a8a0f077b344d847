/* What a job's nodes report of a probe: the truth at its two clocks, with noise. */
#ifndef SCOAST_SIM_PROBE_H
#define SCOAST_SIM_PROBE_H

#include "contrib/scoast/simulate/machine.h"

/* Of the probe in the job's last order. A job on several nodes gives one
 * reading, of the part that holds it back most. */
struct coast_reading sim_probe_read(const struct sim_machine *machine, int job,
                                    const struct coast_probe *ordered);

#endif
