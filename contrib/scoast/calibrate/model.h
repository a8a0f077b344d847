/* Makes a power model for each type of node from its samples. */
#ifndef SCOAST_MODEL_H
#define SCOAST_MODEL_H

#include "contrib/scoast/calibrate/series.h"

enum idle_source {
    IDLE_GIVEN,
    IDLE_MEASURED,
    IDLE_FROM_CORES, /* extrapolated to no busy cores */
    IDLE_FROM_CURVE, /* the curve's static part: a guess */
};

enum peak_source {
    PEAK_UNKNOWN, /* the top level's label stands for it */
    PEAK_KNOWN,   /* given, or in the data */
    PEAK_GUESSED, /* from what a busy node sustains */
};

struct model {
    const char *type;
    struct survey survey;
    bool usable; /* if not, the rest is unset */

    struct coast_power power;
    bool predicted[COAST_MAX_LEVELS]; /* the level's watts come from the curve */
    enum idle_source idle_source;
    bool turbo;           /* the top level does not run at its label */
    double sustained_khz; /* what a busy node then runs at there; 0: the data does not tell */
    double peak_khz;      /* the most that one core can reach; 0 if unknown */
    enum peak_source peak_source;
    bool speed_known;     /* another type ran the same program */
    int capped;           /* levels left out because the processor does not reach them */
    double stray_khz;     /* a level whose measurement was replaced, or 0 */
    double sensitivity;   /* NAN: no usable times */
    struct points fitted; /* the watts that the curve was fitted to: turbo and strays are out */
    struct curve curve;
    double worst_error;    /* of the curve at those points */
    double left_out_error; /* the worst in predicting one of them from the rest; NAN: too few */
};

struct model_settings {
    double idle_watts;              /* negative: not given */
    double peak_khz;                /* 0: not given */
    int levels;                     /* 0: the measured frequencies */
    uint32_t khz[COAST_MAX_LEVELS]; /* ascending */
};

/* Returns a model per type, in the order of samples->types, for models_destroy; or NULL. It sorts
 * the samples, which must outlive the models. */
struct model *models_fit(struct samples *samples, const struct model_settings *settings,
                         struct coast_error *error);

/* Accepts NULL. */
void models_destroy(struct model *models, int count);

/* The measured sensitivity, or 1, as coast assumes without one. */
double model_sensitivity(const struct model *model);

#endif
