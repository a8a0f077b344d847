/* What the node's parts need of the operating system: a steady clock, threads and private files. */
#ifndef COAST_SPANK_SYSTEM_H
#define COAST_SPANK_SYSTEM_H

#include <limits.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

/* Under /run, so that it ends with the boot that it describes. */
#define COAST_RUN_DIRECTORY "/run/slurm-coast"

/* Milliseconds on a clock that all of the node's processes share, and that nobody can set. */
int64_t coast_millis(void);

/* Starts a thread that takes none of the daemon's signals. If thread is NULL, it is detached. */
bool coast_thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

/* The directory in which one node's slurmd and steps meet. */
struct coast_home {
    char root[128];
    char node[128];
};

/* Makes ROOT/NODE. Returns false, with errno set, if it cannot, or root is not the caller's alone.
 */
bool coast_home_make(struct coast_home *home, const char *root, const char *node);

/* Fills path with that of a file in the home, and returns it. */
const char *coast_home_path(const struct coast_home *home, const char *name, char path[PATH_MAX]);

/* Replaces a file in one step: begin opens a draft, or returns NULL; commit closes it, and returns
 * false, with errno set, if the old file stays. The caller keeps other writers out. */
FILE *coast_home_draft(const struct coast_home *home, const char *name);
bool coast_home_commit(const struct coast_home *home, const char *name, FILE *draft);

#endif
