/* Makes the model of one type of GPU from its samples. A GPU's watts bend sharply where its voltage
 * starts to rise, so no formula is fitted: the model is the mean of the programs' own curves. */
#ifndef SCOAST_GPU_MODEL_H
#define SCOAST_GPU_MODEL_H

#include "contrib/scoast/calibrate/model.h"

struct gpu_program {
    const char *name;
    int runs;
    double top_watts;
    double sensitivity; /* NAN: no times */
    const char *flaw;   /* why it is not used, or NULL */
};

struct gpu_model {
    const char *type;
    struct gpu_program *programs;
    int count;
    const char *flaw; /* why there is no model, or NULL; the rest is then unset */

    struct coast_gpu_power power;
    bool measured[COAST_MAX_LEVELS];   /* some program ran at this very clock */
    double slowdown[COAST_MAX_LEVELS]; /* the programs' mean; NAN: no times */
    double sensitivity;                /* likewise */
    enum idle_source idle_source;
};

/* As models_fit, for samples of GPUs. */
struct gpu_model *gpu_models_fit(struct samples *samples, const struct model_settings *settings,
                                 struct coast_error *error);

/* Accepts NULL. */
void gpu_models_destroy(struct gpu_model *models, int count);

#endif
