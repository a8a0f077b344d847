/* Lays measured programs on a model of coast.conf: a node's, or a GPU's. */
#ifndef SCOAST_SIM_MATCH_H
#define SCOAST_SIM_MATCH_H

#include "contrib/scoast/calibrate/programs.h"
#include "solver/model/knob.h"
#include "solver/model/power.h"

/* What a program does on a node or GPU that it fills, under one limit on the clock. */
struct sim_point {
    double slowdown; /* its run time over that with no limit */
    double watts;    /* of all of that */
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

/* power is of one GPU if that is the knob. */
struct sim_match sim_match_find(const struct programs *programs, const struct coast_power *power,
                                enum coast_knob knob);

/* The program of this name on the matched type, or NULL if it was not measured there. */
const struct program *sim_match_program(const struct sim_match *match,
                                        const struct programs *programs, const char *name);

/* Fills a point for each of the model's levels. Below the lowest clock that was measured, a program
 * is taken as CPU-bound, and its watts as falling no further. One with no watts has the model's. */
void sim_match_curve(const struct sim_match *match, const struct program *program,
                     const struct coast_power *power, struct sim_point *curve);

/* What a GPU's counters show at one of the table's clocks; NAN where the table does not tell. */
struct program_activity sim_program_activity(const struct program *program, double khz);

#endif
