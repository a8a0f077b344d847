/* Files that outlive the controller: a header line, then lines of whole numbers. */
#ifndef COAST_STATE_FILE_H
#define COAST_STATE_FILE_H

#include "solver/common/error.h"

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct coast_store_format {
    const char *header; /* names the format and its version */
    void (*write)(FILE *file, const void *source);

    /* Takes one line. Returns false if it is damaged, or memory ran out. */
    bool (*read)(void *target, const uint64_t *numbers, size_t count);
};

/* Replaces the file in one step, through path.new. Returns 0 or -1. */
int coast_store_save(const struct coast_store_format *format, const void *source, const char *path,
                     struct coast_error *error);

/* Returns 1, 0 if there is no such file, or -1 after any number of lines were taken. */
int coast_store_load(const struct coast_store_format *format, void *target, const char *path,
                     struct coast_error *error);

/* The same for a file in any of these versions of a format: the latest first, and NULL last. */
int coast_store_load_any(const struct coast_store_format *const *formats, void *target,
                         const char *path, struct coast_error *error);

#endif
