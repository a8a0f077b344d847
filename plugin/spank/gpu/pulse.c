/* The place is a record lock on the file, which holds the latest promise. */
#include "plugin/spank/gpu/pulse.h"

#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

struct promise {
    int64_t pid, by;
};

bool coast_pulse_beat(const struct coast_home *home, const char *name, int *place, int millis)
{
    const struct promise promise = {getpid(), coast_millis() + millis};
    char path[PATH_MAX];

    if (!coast_is_open_at(*place, coast_home_path(home, name, path))) {
        if (*place >= 0)
            close(*place);
        *place = coast_home_open(home, name, O_RDWR | O_CREAT);
    }
    if (fcntl(*place, F_SETLK, &(struct flock){.l_type = F_WRLCK}) < 0)
        return false;

    /* If the disk is full, there is no promise to break. */
    return pwrite(*place, &promise, sizeof promise, 0) == sizeof promise ||
           ftruncate(*place, 0) == 0;
}

bool coast_pulse_check(const struct coast_home *home, const char *name)
{
    char path[PATH_MAX];
    int fd = coast_open(coast_home_path(home, name, path), O_RDWR);
    struct flock lock = {.l_type = F_WRLCK};
    struct promise promise;

    if (fd < 0)
        return false;

    bool taken = fcntl(fd, F_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;

    if (taken && read(fd, &promise, sizeof promise) == sizeof promise && lock.l_pid > 0 &&
        promise.pid == lock.l_pid && coast_millis() > promise.by)
        kill(lock.l_pid, SIGKILL);
    close(fd);
    return taken;
}
