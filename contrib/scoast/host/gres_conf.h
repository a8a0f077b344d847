/* Which device files gres.conf gives a node's GPUs. */
#ifndef SCOAST_GRES_CONF_H
#define SCOAST_GRES_CONF_H

#include "solver/common/error.h"
#include "solver/hardware/nvml.h"

/* Plain data. */
struct gres_gpus {
    bool detected; /* by AutoDetect */
    int count;
    struct gres_gpu {
        char path[96];
        int minor; /* -1: the file is not that of a whole NVIDIA GPU */
    } list[COAST_NVML_MAX_GPUS];
};

/* A missing file lists none. Returns 0, or -1 if it cannot be read. */
int gres_conf_read(struct gres_gpus *gpus, const char *path, const char *node,
                   struct coast_error *error);

/* Whether Slurm may give jobs this GPU, as far as the file tells. */
bool gres_conf_offers(const struct gres_gpus *gpus, unsigned minor);

#endif
