#include "plugin/spank/detach.h"

#include "solver/hardware/sys.h"

#include <dirent.h>
#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    ARGUMENTS_FIELD = 48 /* of /proc/PID/stat: where they start; the next is where they end */
};

void coast_take_name(const char *name)
{
    char stat[1024];
    char *field = coast_sys_text(stat, sizeof stat, "/proc/self/stat") ? strrchr(stat, ')') : NULL;

    prctl(PR_SET_NAME, name);
    for (int number = 2; field && number < ARGUMENTS_FIELD; number++)
        field = strchr(field + 1, ' ');
    if (!field)
        return;

    uintptr_t start = strtoull(field, &field, 10);
    uintptr_t end = strtoull(field, NULL, 10);
    char *arguments = (char *)start; // NOLINT(performance-no-int-to-ptr)

    if (start && end > start) {
        memset(arguments, 0, end - start);
        snprintf(arguments, end - start, "%s", name);
    }
}

/* slurmd's sockets must close when it ends. */
static bool close_all_but(int kept)
{
    DIR *open_files = opendir("/proc/self/fd");

    if (!open_files)
        return false;
    for (const struct dirent *entry; (entry = readdir(open_files));) {
        int fd = (int)strtol(entry->d_name, NULL, 10);

        if (entry->d_name[0] != '.' && fd != kept && fd != dirfd(open_files))
            close(fd);
    }
    closedir(open_files);
    return true;
}

static void take_default_signals(void)
{
    sigset_t none;

    for (int number = 1; number < NSIG; number++)
        signal(number, SIG_DFL);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
}

/* By way of a second fork, so that the caller has no child to wait for later. */
bool coast_detach(void (*run)(const void *argument), const void *argument, int kept)
{
    pid_t child = fork();
    int status = 0;

    if (child == 0) {
        setsid();
        child = fork();
        if (child == 0) {
            take_default_signals();
            if (chdir("/") == 0 && close_all_but(kept))
                run(argument);
        }
        _exit(child < 0);
    }
    if (child < 0)
        return false;
    waitpid(child, &status, 0);
    errno = EAGAIN;
    return status == 0;
}
