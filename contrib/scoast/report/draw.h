/* What the modelled nodes drew over time, by coast.conf's models and each job's clocks, set against
 * coast.conf's caps. Every job that was read counts, whichever were selected. */
#ifndef SCOAST_DRAW_H
#define SCOAST_DRAW_H

#include "contrib/scoast/report/groups.h"

enum draw_basis {
    DRAW_MODELLED, /* every job keeps its CPUs busy */
    DRAW_METERED,  /* each job's power above idle is scaled to its measured energy, if it has any */
    DRAW_BASIS_COUNT
};

/* From this time on, so much more is drawn. */
struct draw_change {
    int64_t time;
    double watts[DRAW_BASIS_COUNT];
};

/* The draw of one set of nodes. */
struct curve {
    const char *nodes;    /* a hostlist; NULL: all that have a model */
    const uint64_t *set;  /* of coast.conf's nodes, likewise */
    double least_watts;   /* with no job */
    double present_watts; /* modelled; NAN if the present is not known */

    /* The sweep over time. */
    struct draw_change level;    /* how far it has come, and the whole draw there */
    struct draw_change *changes; /* those still ahead, as a heap */
    size_t change_count, change_capacity;
    struct waking *wakings; /* for each of the job log's nodes */
};

/* One cap. The first is no cap, and stands for the whole cluster at all times. */
struct capped {
    const struct coast_cap *cap; /* NULL for the first */
    int curve;
    double seconds;                                                       /* in force */
    double peak_watts[DRAW_BASIS_COUNT], seconds_above[DRAW_BASIS_COUNT]; /* NAN: not known */
    bool in_force, broken;   /* at present. Broken: passed all the same, or below least_watts */
    struct coast_span spell; /* the one that the sweep is in, or comes to next */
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

    /* If set, it is told each curve's draw from one time to the next. */
    void (*listen)(void *context, int curve, const struct draw_change *level, int64_t until);
    void *context;
};

/* After select_runs. now is the moment at which the job log holds all running jobs, or -1. This and
 * the next return false if memory ran out. */
bool draw_begin(struct draw *draw, const struct sources *sources, int64_t now);

/* Give it every run, judged, in order of start. */
bool draw_add(struct draw *draw, const struct sources *sources, const struct run *run);

void draw_finish(struct draw *draw);

void draw_clear(struct draw *draw);

#endif
