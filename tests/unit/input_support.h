/* What the tests of scoast's readers share. */
#ifndef COAST_TESTS_INPUT_SUPPORT_H
#define COAST_TESTS_INPUT_SUPPORT_H

#include "tests/unit/config_support.h"

#include "contrib/scoast/input/trace.h"

/* A file of the set that gives one site in every form, until the next call. */
static inline const char *form_path(const char *name)
{
    char path[256];
    snprintf(path, sizeof path, "tests/fixtures/input/forms/%s", name);
    return source_path(path);
}

static inline struct scoast_trace must_read(const char *content, enum scoast_trace_use use)
{
    struct scoast_trace trace;
    struct coast_error error;
    if (scoast_trace_read(text_of(content), use, &trace, &error) < 0)
        fail_msg("%s", error.text);
    return trace;
}

/* Reads accounting data to its end. Returns why it was refused, or "". */
static inline struct coast_error refusal_of(const char *content)
{
    struct coast_error error = {""};
    struct scoast_sacct *sacct = scoast_sacct_open(text_of(content), &error);
    while (sacct && scoast_sacct_next(sacct, &error) > 0)
        continue;
    scoast_sacct_close(sacct);
    return error;
}

#endif
