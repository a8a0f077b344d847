/* Slurm's hostlists, such as "rack[1-2]n[01-16],gpu7". */
#ifndef COAST_HOSTLIST_H
#define COAST_HOSTLIST_H

#include "solver/common/error.h"

enum {
    COAST_MAX_HOSTS = 1 << 20,
    COAST_MAX_HOST_BYTES = 255,
};

/* Returns how many names the list stands for, without expanding it; -1 if it is malformed or past
 * a limit. */
int coast_hostlist_count(const char *list, struct coast_error *error);

/* Calls visit with each name in order, once the whole list has proved sound. Returns 0, or -1 if
 * the list is bad or visit, which then sets error, returns -1. */
int coast_hostlist_each(const char *list,
                        int (*visit)(const char *name, void *context, struct coast_error *error),
                        void *context, struct coast_error *error);

/* Returns a hostlist of these names in this order, for the caller to free; NULL without memory. */
char *coast_hostlist_compress(const char *const *names, int count);

#endif
