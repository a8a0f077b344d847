/* One GPU's ceiling, and the note that goes before it. Only its worker calls these. */
#ifndef COAST_SPANK_GPU_CEILING_H
#define COAST_SPANK_GPU_CEILING_H

#include "plugin/spank/gpu/helper.h"
#include "solver/hardware/nvml.h"

struct coast_ceiling {
    char notes[PATH_MAX];
    struct coast_gpu_note note;
    bool noted;   /* the GPU may have a ceiling of ours */
    uint32_t khz; /* the one that it is known to have taken; else 0 */
};

/* The GPU as it was opened. status is not 0 if it could not be. */
struct coast_gpu_device {
    unsigned status;
    struct coast_nvml_gpu gpu;
    struct coast_nvml_facts facts;
};

void coast_ceiling_init(struct coast_ceiling *ceiling, const struct coast_home *home,
                        unsigned minor);

/* Takes over a note that an earlier worker has left, or one of scoast's that has run out. */
void coast_ceiling_adopt(struct coast_ceiling *ceiling, bool job_is_over);

/* Sets it, also if it was set before. Returns NULL, or why not; the caller then lifts it. */
const char *coast_ceiling_set(struct coast_ceiling *ceiling, const struct coast_gpu_device *device,
                              uint32_t khz, uint32_t site_khz);

/* Says in the note that it is still wanted. Call it every second or so. */
void coast_ceiling_renew(struct coast_ceiling *ceiling);

/* Restores the GPU. If that fails, the note stays, and says why. */
void coast_ceiling_lift(struct coast_ceiling *ceiling, const struct coast_gpu_device *device);

#endif
