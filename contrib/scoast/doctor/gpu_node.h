/* One node's GPUs: what is found there, and the verdict on it. */
#ifndef SCOAST_GPU_NODE_H
#define SCOAST_GPU_NODE_H

#include "contrib/scoast/host/findings.h"
#include "contrib/scoast/host/gpus.h"
#include "solver/hardware/gpu_note.h"
#include "solver/model/power.h"

struct gpu_case {
    const char *name;
    const struct gpu_survey *survey;
    uint64_t offered;                    /* how many GPUs slurm.conf gives the node */
    const struct coast_gpu_power *model; /* or NULL */
    uint32_t site_khz;                   /* the site's own ceiling, or 0 */
};

/* The library, the device files, the counters and the model. */
void check_gpu_node(const struct gpu_case *node, struct findings *findings);

/* trouble is from coast_gpu_note_trouble, where the note was read. */
void report_gpu_note(const struct coast_gpu_note *note, const char *trouble,
                     struct findings *findings);

#endif
