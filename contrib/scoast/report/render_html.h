/* The report as one page. It is begun before the survey, since it draws each job as that goes by.
 */
#ifndef SCOAST_RENDER_HTML_H
#define SCOAST_RENDER_HTML_H

#include "contrib/scoast/output/page.h"
#include "contrib/scoast/report/survey.h"

/* All zeros is none. */
struct report_page {
    const struct report *report;
    struct page *page;
    int *rows;         /* of the timeline, for each of the job log's nodes */
    int used, without; /* series of power: with coast, and as it would have been */
    int first_curve;   /* likewise of the draw's first curve */
};

/* After survey_begin. Adds what the page needs to the wishes. Returns 0 or -1, as the next does. */
int report_page_begin(struct report_page *page, struct report *report, struct survey_wishes *wishes,
                      struct coast_error *error);

/* After survey_runs. The table by this grouping comes first. */
int report_page_write(struct report_page *page, enum grouping by, const char *path,
                      struct coast_error *error);

void report_page_clear(struct report_page *page);

#endif
