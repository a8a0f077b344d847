/* Takes a dump of sacct through the steps of a report. */
#ifndef TESTS_REPORT_SUPPORT_H
#define TESTS_REPORT_SUPPORT_H

#include "contrib/scoast/report/groups.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/saving.h"
#include "contrib/scoast/report/share.h"
#include "contrib/scoast/report/source.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static const struct selection ALL_JOBS = {.start = -1, .end = -1};

static inline struct coast_text *text_of(const char *content)
{
    struct coast_error error;
    struct coast_text *text = coast_text_from_memory(content, strlen(content), "text", &error);
    assert_non_null(text);
    return text;
}

/* A dump's runs, judged. */
struct judged {
    struct sources sources;
    struct run *runs;
    int run_count;
};

/* conf is the text of a coast.conf, or NULL. */
static inline struct judged work_out_with(const char *dump, const char *conf)
{
    struct judged judged = {.sources.selection = ALL_JOBS};
    struct joblog *joblog = &judged.sources.joblog;
    struct site *site = &judged.sources.site;
    struct coast_error error;
    if (conf) {
        struct coast_text *text = text_of(conf);
        site->conf = coast_conf_read(text, NULL, &error);
        assert_non_null(site->conf);
        coast_text_close(text);
    }
    assert_int_equal(source_sacct(joblog, text_of(dump), &ALL_JOBS, &error), 0);
    assert_int_equal(joblog_finish(joblog, &error), 0);
    assert_int_equal(meter_read(joblog, false, &error), 0);
    assert_int_equal(share_nodes(joblog, &error), 0);
    assert_int_equal(site_find_types(site, joblog, &error), 0);
    judged.run_count = select_runs(joblog, &ALL_JOBS);
    judged.runs = calloc((size_t)judged.run_count + 1, sizeof *judged.runs);
    assert_non_null(judged.runs);
    for (int i = 0; i < judged.run_count; i++) {
        saving_judge(joblog, site, i, &judged.runs[i]);
        select_weigh(joblog, &ALL_JOBS, &judged.runs[i]);
    }
    return judged;
}

static inline struct judged work_out(const char *dump)
{
    return work_out_with(dump, NULL);
}

static inline void judged_clear(struct judged *judged)
{
    free(judged->runs);
    joblog_clear(&judged->sources.joblog);
    site_clear(&judged->sources.site);
}

#define assert_near(actual, expected)                                                              \
    do {                                                                                           \
        double got = (actual), wanted = (expected);                                                \
        if (isnan(wanted) ? !isnan(got) : !(fabs(got - wanted) <= 1e-4 * fabs(wanted) + 1e-6))     \
            fail_msg("expected %f, got %f", wanted, got);                                          \
    } while (0)

#endif
