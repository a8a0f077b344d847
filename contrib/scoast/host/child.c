#include "contrib/scoast/host/child.h"

#include "contrib/scoast/output/message.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

enum {
    GRACE_SECONDS = 10,
    NOT_RUN = 127
};

double child_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int child_start(struct child *child, int (*run)(const void *context), const void *context,
                struct coast_error *error)
{
    int in[2] = {-1, -1}, out[2] = {-1, -1};
    fflush(NULL);
    pid_t pid = pipe2(in, O_CLOEXEC) == 0 && pipe2(out, O_CLOEXEC) == 0 ? fork() : -1;
    if (pid == 0) {
        prctl(PR_SET_PDEATHSIG, SIGTERM);
        close(in[1]);
        close(out[0]);
        int status = dup2(in[0], 0) < 0 || dup2(out[1], 1) < 0 ? NOT_RUN : run(context);
        _exit(fflush(stdout) == 0 ? status : NOT_RUN);
    }
    int cause = errno;
    close(in[0]);
    close(out[1]);
    *child = (struct child){.pid = pid, .input = in[1], .output = out[0]};
    if (pid > 0)
        return 0;
    close(in[1]);
    close(out[0]);
    return coast_fail(error, "cannot start a process: %s", strerror(cause));
}

static int execute_as_is(const void *context)
{
    char *const *argv = context;
    execvp(argv[0], argv);
    message_error("cannot run %s: %s", argv[0], strerror(errno));
    return NOT_RUN;
}

/* What a surrounding job has set would pass for a request of ours, and squeue's defaults would
 * hide jobs. */
static int execute(const void *context)
{
    static const char *const inherited[] = {
        "SLURM_JOB_ID",      "SLURM_JOBID",        "SLURM_CPU_FREQ_REQ", "SLURM_CPU_BIND",
        "SLURM_MEM_PER_CPU", "SLURM_MEM_PER_NODE", "SLURM_JOB_NODELIST", "SLURM_NODELIST",
        "SQUEUE_USERS",      "SQUEUE_ACCOUNT",     "SQUEUE_PARTITION",   "SQUEUE_QOS",
        "SQUEUE_NAMES"};
    for (size_t i = 0; i < sizeof inherited / sizeof *inherited; i++)
        unsetenv(inherited[i]);
    return execute_as_is(context);
}

int child_execute(struct child *child, const char *const *argv, struct coast_error *error)
{
    return child_start(child, execute, argv, error);
}

int child_execute_in_job(struct child *child, const char *const *argv, struct coast_error *error)
{
    return child_start(child, execute_as_is, argv, error);
}

static ssize_t read_some(struct child *child, void *buffer, size_t size, double deadline)
{
    for (;;) {
        double left = fmax(deadline - child_now(), 0);
        int ready = poll(&(struct pollfd){.fd = child->output, .events = POLLIN}, 1,
                         (int)ceil(1000 * fmin(left, 60)));
        if (ready > 0) {
            ssize_t got = read(child->output, buffer, size);
            if (got >= 0 || errno != EINTR)
                return got < 0 ? 0 : got;
        } else if (left == 0) {
            return -1;
        }
    }
}

int child_read(struct child *child, void *buffer, size_t size, double deadline)
{
    for (size_t held = 0; held < size;) {
        ssize_t got = read_some(child, (char *)buffer + held, size - held, deadline);
        if (got <= 0)
            return (int)got;
        held += (size_t)got;
    }
    return 1;
}

/* A line that has begun is given time to end, so that a near deadline does not cut it in two. */
int child_line(struct child *child, char *line, size_t size, double deadline)
{
    size_t length = 0;
    char c = 0;
    int got;
    while ((got = child_read(child, &c, 1, deadline + (length ? GRACE_SECONDS : 0))) > 0 &&
           c != '\n')
        if (length + 1 < size)
            line[length++] = c;
    line[length] = '\0';
    return got;
}

static bool reap(pid_t pid, double seconds, int *status)
{
    for (double deadline = child_now() + seconds; waitpid(pid, status, WNOHANG) == 0; usleep(10000))
        if (child_now() >= deadline)
            return false;
    return true;
}

int child_stop(struct child *child, double patience)
{
    int status = 0;
    close(child->input);
    if (!reap(child->pid, patience, &status)) {
        kill(child->pid, SIGTERM);
        if (!reap(child->pid, GRACE_SECONDS, &status)) {
            kill(child->pid, SIGKILL);
            waitpid(child->pid, &status, 0);
        }
    }
    close(child->output);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

char *child_collect(struct child *child, double seconds)
{
    char *text = NULL, buffer[4096];
    size_t size;
    ssize_t got = -1;
    double deadline = child_now() + seconds;
    FILE *out = open_memstream(&text, &size);
    while (out && (got = read_some(child, buffer, sizeof buffer, deadline)) > 0)
        fwrite(buffer, 1, (size_t)got, out);
    bool whole = out && fclose(out) == 0 && got == 0;
    if (child_stop(child, whole ? GRACE_SECONDS : 0) == 0 && whole)
        return text;
    free(text);
    return NULL;
}

char *child_output(const char *const *argv, double seconds)
{
    struct child child;
    return child_execute(&child, argv, NULL) == 0 ? child_collect(&child, seconds) : NULL;
}
