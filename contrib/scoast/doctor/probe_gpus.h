/* Tries a node's GPUs in a job's step, where scoast runs as 'scoast doctor PROBE_GPUS_OPTION
 * SITE_KHZ HELPER'. It pins their clock for a moment, sees whether that shows, and restores them.
 */
#ifndef SCOAST_PROBE_GPUS_H
#define SCOAST_PROBE_GPUS_H

#include "contrib/scoast/doctor/checks.h"
#include "contrib/scoast/host/allocation.h"

#define PROBE_GPUS_OPTION "--try-gpus"

/* The allocation holds the whole node, with its GPUs. */
void probe_gpus(const struct site *site, const struct scoast_node *node,
                const struct allocation *allocation, struct findings *findings);

/* The step. words are those after PROBE_GPUS_OPTION. Returns an exit status. */
int probe_gpus_main(int count, char **words);

#endif
