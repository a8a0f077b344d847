/* How things stand at this moment, for Prometheus. scoast report has the sums over time. */
#ifndef SCOAST_METRICS_H
#define SCOAST_METRICS_H

#include "solver/caps/status.h"
#include "solver/hardware/gpu_note.h"

#include <stdio.h>

/* status is NULL if coast does not answer. */
void metrics_of_controller(const struct coast_cap_status *status, FILE *out);

void metrics_of_gpus(const struct coast_gpu_note *notes, int count, FILE *out);

#endif
