/* What the tests of the readers share. */
#ifndef COAST_TESTS_CONFIG_SUPPORT_H
#define COAST_TESTS_CONFIG_SUPPORT_H

#include "solver/common/text.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define LENGTH(array) (sizeof(array) / sizeof *(array))

static inline struct coast_text *text_of(const char *content)
{
    struct coast_text *text = coast_text_from_memory(content, strlen(content), "file", NULL);
    assert_non_null(text);
    return text;
}

static inline void assert_holds(const char *text, const char *part)
{
    if (!text || !strstr(text, part))
        fail_msg("'%s' lacks '%s'", text ? text : "", part);
}

/* A path in the source tree, until the next call. */
static inline const char *source_path(const char *name)
{
    static char path[4096];
    const char *root = getenv("COAST_SRCDIR");
    snprintf(path, sizeof path, "%s/%s", root ? root : ".", name);
    return path;
}

/* A file of the public data, until the next call. Skips the test if it is absent. */
static inline const char *data_path(const char *name)
{
    static char path[8192];
    const char *root = getenv("COAST_DATA");
    snprintf(path, sizeof path, "%s/%s", root ? root : source_path("../shared/data"), name);
    FILE *file = fopen(path, "r");
    if (file)
        fclose(file);
    else
        skip();
    return path;
}

/* head, then unit this many times, then tail; for the caller to free. */
static inline char *repeated(const char *head, const char *unit, int times, const char *tail)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    assert_non_null(out);
    fputs(head, out);
    while (times--)
        fputs(unit, out);
    fputs(tail, out);
    fclose(out);
    return text;
}

#endif
