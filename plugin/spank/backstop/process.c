/* It is a fork of slurmd, and calls nothing of Slurm's, whose locks other threads may have held at
 * that moment. It keeps the file "backstop" locked for as long as it runs. */
#include "plugin/spank/backstop/process.h"

#include "plugin/spank/backstop/backstop.h"
#include "solver/hardware/sys.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

static const char name[] = "coast-backstop";

enum {
    ARGUMENTS_FIELD = 48 /* of /proc/PID/stat: where they start; the next is where they end */
};

/* Else ps, pgrep and pidof would show a second slurmd. */
static void take_name(void)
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

/* An order may come just as the backstop is about to end, and slurmd then finds it running. So it
 * lets go of its lock first, and then asks again. */
static bool goes_on(const struct coast_backstop *backstop, int lock)
{
    if (coast_backstop_is_needed(backstop))
        return true;
    flock(lock, LOCK_UN);
    return coast_backstop_is_needed(backstop) && flock(lock, LOCK_EX | LOCK_NB) == 0;
}

static void run(const struct coast_home *home, int lock)
{
    struct coast_backstop backstop = {.root = COAST_SYS "/" COAST_SYS_CPUS};

    take_name();
    take_default_signals();
    if (chdir("/") < 0 || !close_all_but(lock) || !(backstop.ledger = coast_ledger_open(home)))
        return;
    for (coast_backstop_look(&backstop); goes_on(&backstop, lock); coast_backstop_look(&backstop))
        poll(NULL, 0, COAST_BACKSTOP_MILLIS);
}

/* By way of a second fork, so that slurmd has no child to wait for later. */
static bool detach(const struct coast_home *home, int lock)
{
    pid_t child = fork();
    int status = 0;

    if (child == 0) {
        setsid();
        child = fork();
        if (child == 0)
            run(home, lock);
        _exit(child < 0);
    }
    if (child < 0)
        return false;
    waitpid(child, &status, 0);
    errno = EAGAIN;
    return status == 0;
}

bool coast_backstop_start(const struct coast_home *home)
{
    int lock = coast_home_open(home, "backstop", O_RDWR | O_CREAT);

    if (lock < 0)
        return false;

    bool runs = flock(lock, LOCK_EX | LOCK_NB) == 0 ? detach(home, lock) : errno == EWOULDBLOCK;
    int cause = errno;

    close(lock);
    errno = cause;
    return runs;
}
