/* What the modelled nodes drew over time, by coast.conf's models and each job's clocks, set against
 * coast.conf's caps. Every job that was read counts, whichever were selected. */
#ifndef SCOAST_DRAW_H
#define SCOAST_DRAW_H

#include "contrib/scoast/report/select.h"
#include "contrib/scoast/report/site.h"

enum draw_basis {
    DRAW_MODELLED, /* every job keeps its CPUs busy */
    DRAW_METERED,  /* each job's power above idle is scaled to its measured energy, if it has any */
    DRAW_BASIS_COUNT
};

/* From this time until the next level. */
struct level {
    int64_t time;
    double watts[DRAW_BASIS_COUNT];
};

/* The draw of one set of nodes. */
struct curve {
    const char *nodes; /* a hostlist; NULL: all that have a model */
    struct level *levels;
    size_t count;
    double least_watts;   /* with no job */
    double present_watts; /* modelled; NAN if the present is not known */
};

/* One cap. The first is no cap, and stands for the whole cluster at all times. */
struct capped {
    const struct coast_cap *cap; /* NULL for the first */
    int curve;
    double seconds;                                                       /* in force */
    double peak_watts[DRAW_BASIS_COUNT], seconds_above[DRAW_BASIS_COUNT]; /* NAN: not known */
    bool in_force, broken; /* at present. Broken: passed all the same, or below least_watts */
};

/* All zeros: no node has a model. */
struct draw {
    int64_t start, end;
    int64_t now;  /* -1: not known */
    bool metered; /* some job's energy was measured */
    struct coast_cap *caps;
    struct curve *curves;
    struct capped *rows;
    int curve_count, row_count;
};

/* After select_runs. now is the moment at which the job log holds all running jobs, or -1. Returns
 * 0, or -1 if memory ran out. */
int draw_work_out(struct draw *draw, const struct joblog *joblog, const struct site *site,
                  const struct selection *selection, int64_t now, struct coast_error *error);

void draw_clear(struct draw *draw);

#endif
