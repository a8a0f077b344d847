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

static inline int64_t coast_sooner(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* Starts a thread that takes none of the daemon's signals. If thread is NULL, it is detached. */
bool coast_thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

/* slurmstepd acts as the job's user for moments at a time, and that holds for all of its threads.
 * After a call has failed, this tells whether that may have been why, and waits until it is over.
 * tries starts at 0. errno is kept. */
bool coast_try_again(int *tries);

/* open(2) with O_CLOEXEC, and fopen(3), that outlast such a moment. */
int coast_open(const char *path, int flags);
FILE *coast_fopen(const char *path, const char *mode);

/* Whether fd is open, and its file has not been removed from path or replaced there. */
bool coast_is_open_at(int fd, const char *path);

/* The directory in which one node's slurmd and steps meet. */
struct coast_home {
    char root[128];
    char node[128];
};

/* Makes ROOT/NODE. Returns false, with errno set, if it cannot, or root is not the caller's alone.
 */
bool coast_home_make(struct coast_home *home, const char *root, const char *node);

/* Makes its directories again, if they have been removed. Fails in the same way. */
bool coast_home_mend(const struct coast_home *home);

/* Fills path with that of a file in the home, and returns it. */
const char *coast_home_path(const struct coast_home *home, const char *name, char path[PATH_MAX]);

/* coast_open of a file in the home, or with "" of the home, which is mended if it is gone. */
int coast_home_open(const struct coast_home *home, const char *name, int flags);

/* Replaces a file in one step: begin opens a draft, or returns NULL; commit closes it, and returns
 * false, with errno set, if the old file stays. The caller keeps other writers out. */
FILE *coast_home_draft(const struct coast_home *home, const char *name);
bool coast_home_commit(const struct coast_home *home, const char *name, FILE *draft);

/* The same for a file that is one struct. Reading fails unless the file has just that size. */
bool coast_home_store(const struct coast_home *home, const char *name, const void *bytes,
                      size_t size);
bool coast_home_load(const struct coast_home *home, const char *name, void *bytes, size_t size);

/* A bell is a named pipe in the home. Returns a descriptor that becomes readable when it is rung,
 * or -1. */
int coast_bell_open(const struct coast_home *home, const char *name);

/* Never blocks. */
void coast_bell_ring(const struct coast_home *home, const char *name);

/* Sleeps until then, or until the bell rings. *bell starts as -1, and is opened when need be. */
void coast_bell_wait(const struct coast_home *home, const char *name, int *bell, int64_t then);

#endif
