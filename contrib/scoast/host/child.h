/* Child processes whose output is read against a deadline. */
#ifndef SCOAST_CHILD_H
#define SCOAST_CHILD_H

#include "solver/common/error.h"

#include <stddef.h>
#include <sys/types.h>

/* Its standard input stays open until child_stop, or until this process ends in any way. */
struct child {
    pid_t pid;
    int input, output;
};

/* Monotonic seconds, the clock of deadlines. */
double child_now(void);

/* Each returns 0 or -1. The child exits with what run returns; it gets SIGTERM if we die. */
int child_start(struct child *child, int (*run)(const void *context), const void *context,
                struct coast_error *error);
int child_execute(struct child *child, const char *const *argv, struct coast_error *error);

/* The same, for a program that belongs to the job that this process is in. */
int child_execute_in_job(struct child *child, const char *const *argv, struct coast_error *error);

/* Returns 1 once size bytes are read, 0 at the end of the output, -1 if none came by deadline. */
int child_read(struct child *child, void *buffer, size_t size, double deadline);

/* The same for a line, without its ending and cut to fit. */
int child_line(struct child *child, char *line, size_t size, double deadline);

/* Ends its input and gives the child patience seconds to end before it is made to. Returns its
 * exit status, or -1 if a signal ended it. */
int child_stop(struct child *child, double patience);

/* Reads to the end and stops the child. Returns the output, for the caller to free, if the child
 * exited with 0 within seconds; otherwise NULL. */
char *child_collect(struct child *child, double seconds);

/* Executes a command and collects it. */
char *child_output(const char *const *argv, double seconds);

#endif
