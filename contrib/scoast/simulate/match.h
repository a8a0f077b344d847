/* Lays measured programs on a node model of coast.conf. */
#ifndef SCOAST_SIM_MATCH_H
#define SCOAST_SIM_MATCH_H

#include "contrib/scoast/calibrate/programs.h"
#include "solver/model/power.h"

/* What a program does on a node that it fills, under one limit on the clock. */
struct sim_point {
    double slowdown; /* its run time over that with no limit */
    double watts;    /* the whole node's */
    double khz;      /* the clock that it sustains */
};

/* The table's type of node that is most like a model. If the model is of that node, the programs
 * keep their clocks and watts. If not, they are scaled to the model's top clock and watts. */
struct sim_match {
    const char *node;
    bool scaled;
    double khz_scale, watts_scale;
    double peak_khz; /* the most that the model allows for, so no program runs faster */
    bool cut;        /* one would have */
};

struct sim_match sim_match_find(const struct programs *programs, const struct coast_power *power);

/* The program of this name on the matched type, or NULL if it was not measured there. */
const struct program *sim_match_program(const struct sim_match *match,
                                        const struct programs *programs, const char *name);

/* Fills a point for each of the model's levels. Below the lowest clock that was measured, a program
 * is taken as CPU-bound, and its watts as falling no further. One with no watts has the model's. */
void sim_match_curve(const struct sim_match *match, const struct program *program,
                     const struct coast_power *power, struct sim_point *curve);

#endif
