/* What a job's GPUs show in the four phases of a probe, and what a node then makes of that. */
#ifndef SCOAST_SIM_GPU_PROBE_H
#define SCOAST_SIM_GPU_PROBE_H

#include "contrib/scoast/simulate/machine.h"

/* As sim_probe_read, for a probe that goes by the GPUs' progress. */
struct coast_reading sim_gpu_probe_read(const struct sim_machine *machine, int job,
                                        const struct coast_probe *ordered);

#endif
