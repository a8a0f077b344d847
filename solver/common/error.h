/* A failure's reason, kept in the caller's storage. */
#ifndef COAST_ERROR_H
#define COAST_ERROR_H

struct coast_error {
    char text[512];
};

/* Formats the reason into error, which may be NULL. Returns -1, so that callers can return it. */
int coast_fail(struct coast_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

#endif
