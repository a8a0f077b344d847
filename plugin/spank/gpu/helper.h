/* The program coast-gpu, as others see it. It is a supervisor, which never calls the driver, and a
 * worker for each GPU that is in use. They end when there is nothing to do, so that the driver can
 * be unloaded or a GPU reset between jobs. */
#ifndef COAST_SPANK_GPU_HELPER_H
#define COAST_SPANK_GPU_HELPER_H

#include "plugin/spank/gpu/hold.h"
#include "solver/hardware/gpu_note.h"

#define COAST_GPU_SUPERVISOR_PULSE "gpus.pulse"
#define COAST_GPU_SUPERVISOR_BELL "gpus.bell"

/* The names in the home of a worker's pulse and bell. */
const char *coast_gpu_pulse_name(unsigned minor, char name[NAME_MAX]);
const char *coast_gpu_bell_name(unsigned minor, char name[NAME_MAX]);

/* Where the notes are: COAST_GPU_NOTES, for a home in COAST_RUN_DIRECTORY. */
const char *coast_gpu_notes_of(const struct coast_home *home, char path[PATH_MAX]);

/* Those of the node. Returns how many. */
int coast_gpu_notes_here(const struct coast_home *home,
                         struct coast_gpu_note notes[COAST_GPU_MINORS]);

/* The GPUs that need a worker, as a bit for each minor number. */
uint64_t coast_gpu_in_need(const struct coast_home *home, const struct coast_gpu_holds *all);

/* Has these GPUs' workers look again. Never blocks. */
void coast_gpu_ring(const struct coast_home *home, uint64_t minors);

/* The program lies beside the plugin. Gives its path, and returns whether it can be run. */
bool coast_gpu_program(char path[PATH_MAX]);

/* For slurmd, outside the jobs' cgroups: starts the supervisor unless it runs, and kills one that
 * hangs. Returns false, with errno set, on failure. */
bool coast_gpu_keep_supervisor(const struct coast_home *home);

/* The last resort, for a step: if one of these GPUs should have been restored, and no supervisor is
 * there to see to it, starts a worker that does only that. */
void coast_gpu_rescue(const struct coast_home *home, uint64_t minors);

#endif
