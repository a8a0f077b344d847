/* Boils the samples of one type of node down to a series per program, and judges each. */
#ifndef SCOAST_SERIES_H
#define SCOAST_SERIES_H

#include "contrib/scoast/calibrate/curve.h"
#include "contrib/scoast/calibrate/samples.h"

enum quantity {
    QUANTITY_WATTS,
    QUANTITY_SECONDS,
    QUANTITY_REACHED,
    QUANTITY_COUNT
};

/* One program on the most cores that it was run on. */
struct series {
    const char *program;
    double cores;
    int runs;
    double median[QUANTITY_COUNT][COAST_MAX_LEVELS]; /* by level; NAN: not measured */
    double power_scatter, time_scatter;              /* relative; NAN: unknown */
    double sensitivity;                              /* NAN: no usable times */
    bool used;
    char flaw[96]; /* why it is not used, or else why its times are not; or "" */
};

struct survey {
    int levels;
    double khz[COAST_MAX_LEVELS]; /* ascending */
    struct series *series;        /* the caller frees it, also after a failure */
    int count, used;
    double idle_watts;    /* from rows of an idle node, or NAN */
    double no_core_watts; /* the trend over busy cores, followed down to none; or NAN */
    double least_watts;   /* of any row */
    double peak_khz;      /* the highest that a row states, or 0 */
    bool own_tops;        /* the used programs end at different clocks */
};

/* rows are all the sorted samples of one type; each one's khz is moved to its level's. Returns 0,
 * or -1 without memory. */
int survey_make(struct survey *survey, const struct samples *samples, struct sample *rows,
                int count);

/* The mean of a quantity over the used series, by level. Above its last level a series stays as it
 * is there, since a limit above a program's own top changes nothing. Between its levels it is
 * interpolated, and below them the shape of the others stands in for it. Times count as multiples
 * of the series' last, so that long programs weigh no more than short ones. */
void survey_mean(const struct survey *survey, enum quantity quantity, double *mean);

/* Whether the level is there only because a program's own top falls on it. */
bool survey_is_own_top(const struct survey *survey, int level);

/* Linux lists turbo as an entry 1 MHz above the nominal clock. */
bool survey_lists_turbo(const double *khz, int count);

#endif
