/* The one pass over a report's runs, and all that it works out. */
#ifndef SCOAST_SURVEY_H
#define SCOAST_SURVEY_H

#include "contrib/scoast/report/census.h"
#include "contrib/scoast/report/draw.h"
#include "contrib/scoast/report/empty.h"
#include "contrib/scoast/report/holdout.h"

/* The period's own figures. Unlike the rows, they never hold a job's time outside it. */
struct summary {
    struct period period; /* from -1 to -1 if it is not known */
    bool of_cluster;      /* no job is left out, so that the empty nodes belong to it too */
    struct sums jobs;
    struct valued empty; /* NAN: not known, or not of_cluster */
    struct valued all;   /* the jobs' energy and that */
    long straddling;     /* jobs of which the rows count more */
};

struct report {
    const char *source; /* a file's name, or "slurmdbd" */
    bool live;          /* so it knows of the time after the last job */
    bool emulated;      /* the meters are the sandbox's */
    bool private_jobs;  /* the site hides other users' jobs */
    struct sources sources;

    /* From the survey. */
    struct groups groups[GROUPING_COUNT];
    struct sums total;
    struct summary summary;
    struct census census;
    struct holdout holdout;
    struct draw draw;
};

/* What else a survey is to do. */
struct survey_wishes {
    bool groupings[GROUPING_COUNT];
    void (*listen)(void *context, const struct run *run); /* to each selected run; may be NULL */
    void *context;
};

/* After select_runs: sets the summary's period and begins the draw. dated says that the start of
 * the window was asked for. This and the next return 0 or -1. */
int survey_begin(struct report *report, bool dated, struct coast_error *error);

int survey_runs(struct report *report, const struct survey_wishes *wishes,
                struct coast_error *error);

/* The part of a run's time that the summary counts. */
struct period survey_span(const struct report *report, const struct run *run);

void survey_clear(struct report *report);

#endif
