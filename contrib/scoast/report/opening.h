/* What a report opens with, on a terminal and on a page: whom and when it is about, and a few
 * figures, each with a line on what it rests on. */
#ifndef SCOAST_OPENING_H
#define SCOAST_OPENING_H

#include "contrib/scoast/report/survey.h"

enum {
    OPENING_MOST_FIGURES = 8
};

struct opening_text {
    char text[400];
};

struct opening {
    struct opening_figure {
        const char *label;
        struct opening_text value, note;
    } figures[OPENING_MOST_FIGURES];
    int count;
};

/* After survey_begin: "Whole cluster" or "Account physics", and "2026-01-01 00:00 to ...". */
struct opening_text opening_subject(const struct report *report);
struct opening_text opening_period(const struct report *report);

/* After survey_runs. */
void opening_make(struct opening *opening, const struct report *report);

/* The part of the jobs' node time that the holdout's comparison of energy covers. */
double opening_holdout_coverage(const struct report *report);

#endif
