/* The part of a GPU sweep that runs on the node, in a step that holds all of it, as
 *
 *     scoast calibrate GPU_TRIAL_OPTION SETTINGS COMMAND
 *     scoast calibrate GPU_TRIAL_OPTION restore
 *
 * The first runs the command with no ceiling and then under each, and prints a struct gpu_trial.
 * The second lifts what the first may have left, had all its processes been killed. */
#ifndef SCOAST_GPU_TRIAL_H
#define SCOAST_GPU_TRIAL_H

#include "contrib/scoast/calibrate/samples.h"
#include "solver/model/power.h"

#define GPU_TRIAL_OPTION "--run-on-gpus"
#define GPU_TRIAL_RESTORE "restore"
#define GPU_TRIAL_MARK "gpu-trial-1 "

/* Plain data, as a parcel with GPU_TRIAL_MARK. */
struct gpu_trial_settings {
    uint32_t idle_seconds;
    uint32_t site_khz;              /* the site's own ceiling, or 0 */
    int levels;                     /* 0: a spread of the GPU's own clocks */
    uint32_t khz[COAST_MAX_LEVELS]; /* ascending */
};

/* Likewise. */
struct gpu_trial {
    struct coast_error failure; /* why it was cut short, or "" */
    int count;
    struct sample rows[COAST_MAX_LEVELS + 2]; /* of one GPU; the first is of an idle one */
};

/* words are those after GPU_TRIAL_OPTION. Returns an exit status. */
int gpu_trial_main(int count, char **words);

#endif
