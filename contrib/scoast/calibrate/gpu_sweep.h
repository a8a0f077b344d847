/* Measures the GPUs of one node of each type through Slurm, with the site's own command. */
#ifndef SCOAST_GPU_SWEEP_H
#define SCOAST_GPU_SWEEP_H

#include "contrib/scoast/calibrate/sweep.h"

/* Adds each type's samples under its hostlist, and shows its progress on stderr. site_khz is the
 * site's own ceiling, or 0 to take that of plugstack.conf. Returns how many types could not be
 * measured, or -1 if none could be tried. */
int gpu_sweep_cluster(struct samples *samples, const struct sweep_settings *settings,
                      uint32_t site_khz, struct coast_error *error);

#endif
