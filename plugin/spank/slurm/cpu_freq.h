/* Slurm's --cpu-freq code, which keeps a table of each CPU's frequencies and pending requests.
 * Slurm uses that table too, for a step that has a request of its own: as it launches the tasks,
 * and after the last has ended. Neither of these may be called then. */
#ifndef COAST_SPANK_CPU_FREQ_H
#define COAST_SPANK_CPU_FREQ_H

#include "plugin/spank/clock/settle.h"

/* Has Slurm carry out the requests, and leaves it nothing to undo. */
void coast_cpu_freq_apply(uint32_t job_id, const struct coast_request *requests, int count);

/* Where a driver has no frequency list, slurmd makes one from the limits that it finds when it
 * starts or is reconfigured. If a limit was in force then, every later request is rounded down to
 * it. This gives the step's copy of the list the range that cpus have now. */
void coast_cpu_freq_mend(const char *root, const cpu_set_t *cpus);

#endif
