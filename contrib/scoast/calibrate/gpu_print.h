/* Prints GPUs' models. What people get is valid in coast.conf, after the nodes' own lines. */
#ifndef SCOAST_GPU_PRINT_H
#define SCOAST_GPU_PRINT_H

#include "contrib/scoast/calibrate/gpu_model.h"
#include "contrib/scoast/output/table.h"

struct gpu_results {
    const struct gpu_model *models;
    int count;
    const char *nodes;    /* the hostlist for NodeName, or NULL */
    bool types_are_nodes; /* as after a sweep; a table may well name the GPU's make instead */
};

/* As results_print. */
int gpu_results_print(const struct gpu_results *results, const struct table_style *style,
                      struct coast_error *error);

#endif
