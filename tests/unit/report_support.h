/* Takes a dump of sacct through the steps of a report. */
#ifndef TESTS_REPORT_SUPPORT_H
#define TESTS_REPORT_SUPPORT_H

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

/* conf is the text of a coast.conf, or NULL. */
static inline struct joblog work_out_with(const char *dump, const char *conf)
{
    struct joblog joblog = {0};
    struct site site = {0};
    struct coast_error error;
    if (conf) {
        struct coast_text *text = text_of(conf);
        site.conf = coast_conf_read(text, NULL, &error);
        assert_non_null(site.conf);
        coast_text_close(text);
    }
    assert_int_equal(source_sacct(&joblog, text_of(dump), &ALL_JOBS, &error), 0);
    assert_int_equal(joblog_finish(&joblog, &error), 0);
    assert_int_equal(meter_read(&joblog, &error), 0);
    assert_int_equal(share_nodes(&joblog, &error), 0);
    assert_int_equal(site_find_types(&site, &joblog, &error), 0);
    saving_judge(&joblog, &site);
    select_runs(&joblog, &ALL_JOBS);
    site_clear(&site);
    return joblog;
}

static inline struct joblog work_out(const char *dump)
{
    return work_out_with(dump, NULL);
}

#define assert_near(actual, expected)                                                              \
    do {                                                                                           \
        double got = (actual), wanted = (expected);                                                \
        if (isnan(wanted) ? !isnan(got) : !(fabs(got - wanted) <= 1e-4 * fabs(wanted) + 1e-6))     \
            fail_msg("expected %f, got %f", wanted, got);                                          \
    } while (0)

#endif
