#include "plugin/spank/system.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

enum {
    STACK_BYTES = 1 << 20, /* as Slurm's own threads have; a site may lock it all in memory */
    MOST_RETRIES = 3,
    ROOT_PATIENCE_MILLIS = 5000,
};

int64_t coast_millis(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
}

bool coast_thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    pthread_attr_t attributes;
    pthread_t detached;
    sigset_t all;
    sigset_t before;

    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    bool started = pthread_create(thread ? thread : &detached, &attributes, run, argument) == 0;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (started && !thread)
        pthread_detach(detached);
    return started;
}

bool coast_try_again(int *tries)
{
    int cause = errno;
    int64_t limit = coast_millis() + ROOT_PATIENCE_MILLIS;

    if ((cause != EACCES && cause != EPERM) || getuid() != 0 || ++*tries > MOST_RETRIES)
        return false;
    while (geteuid() != 0 && coast_millis() < limit)
        usleep(1000);
    errno = cause;
    return coast_millis() < limit;
}

int coast_open(const char *path, int flags)
{
    int fd = -1;

    for (int tries = 0; (fd = open(path, flags | O_CLOEXEC, 0600)) < 0 && coast_try_again(&tries);)
        continue;
    return fd;
}

FILE *coast_fopen(const char *path, const char *mode)
{
    FILE *file = NULL;

    for (int tries = 0; !(file = fopen(path, mode)) && coast_try_again(&tries);)
        continue;
    return file;
}

bool coast_is_open_at(int fd, const char *path)
{
    struct stat held, named;

    return fstat(fd, &held) == 0 &&
           (stat(path, &named) == 0 ? named.st_ino == held.st_ino : errno != ENOENT);
}

static bool make_private_directory(const char *directory)
{
    struct stat status;

    if ((mkdir(directory, 0700) < 0 && errno != EEXIST) || lstat(directory, &status) < 0)
        return false;
    errno = EPERM;
    return S_ISDIR(status.st_mode) && status.st_uid == geteuid() && !(status.st_mode & 077);
}

bool coast_home_mend(const struct coast_home *home)
{
    char path[PATH_MAX];

    return make_private_directory(home->root) &&
           make_private_directory(coast_home_path(home, "", path));
}

bool coast_home_make(struct coast_home *home, const char *root, const char *node)
{
    errno = EINVAL;
    return !strchr(node, '/') &&
           snprintf(home->root, sizeof home->root, "%s", root) < (int)sizeof home->root &&
           snprintf(home->node, sizeof home->node, "%s", node) < (int)sizeof home->node &&
           coast_home_mend(home);
}

const char *coast_home_path(const struct coast_home *home, const char *name, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s/%s", home->root, home->node, name);
    return path;
}

int coast_home_open(const struct coast_home *home, const char *name, int flags)
{
    char path[PATH_MAX];
    int fd = coast_open(coast_home_path(home, name, path), flags);

    return fd < 0 && errno == ENOENT && coast_home_mend(home) ? coast_open(path, flags) : fd;
}

static const char *draft_path(const struct coast_home *home, const char *name, char path[PATH_MAX])
{
    snprintf(path, PATH_MAX, "%s/%s/%s.new", home->root, home->node, name);
    return path;
}

FILE *coast_home_draft(const struct coast_home *home, const char *name)
{
    char path[PATH_MAX];

    return coast_fopen(draft_path(home, name, path), "we");
}

bool coast_home_commit(const struct coast_home *home, const char *name, FILE *draft)
{
    char from[PATH_MAX];
    char to[PATH_MAX];
    bool written = !ferror(draft);

    if (fclose(draft) != 0 || !written)
        return false;
    for (int tries = 0; rename(draft_path(home, name, from), coast_home_path(home, name, to)) < 0;)
        if (!coast_try_again(&tries))
            return false;
    return true;
}

bool coast_home_store(const struct coast_home *home, const char *name, const void *bytes,
                      size_t size)
{
    FILE *draft = coast_home_draft(home, name);

    if (!draft)
        return false;
    fwrite(bytes, size, 1, draft);
    return coast_home_commit(home, name, draft);
}

bool coast_home_load(const struct coast_home *home, const char *name, void *bytes, size_t size)
{
    char path[PATH_MAX];
    FILE *file = coast_fopen(coast_home_path(home, name, path), "re");
    bool whole = file && fread(bytes, size, 1, file) == 1 && fgetc(file) == EOF;

    if (file)
        fclose(file);
    return whole;
}

/* Open at both ends, a pipe never hangs up on its reader, nor signals its writer. */
static int open_pipe(const char *path)
{
    return coast_open(path, O_RDWR | O_NONBLOCK);
}

int coast_bell_open(const struct coast_home *home, const char *name)
{
    char path[PATH_MAX];

    if (mkfifo(coast_home_path(home, name, path), 0600) < 0 && errno != EEXIST)
        return -1;
    return open_pipe(path);
}

void coast_bell_ring(const struct coast_home *home, const char *name)
{
    char path[PATH_MAX];
    int bell = open_pipe(coast_home_path(home, name, path));

    if (bell < 0)
        return;
    dprintf(bell, "!"); /* fails only if the pipe is full, and so has been rung */
    close(bell);
}

void coast_bell_wait(const struct coast_home *home, const char *name, int *bell, int64_t then)
{
    char path[PATH_MAX];
    char rings[256];
    int64_t millis = coast_sooner(then - coast_millis(), INT_MAX);

    if (!coast_is_open_at(*bell, coast_home_path(home, name, path))) {
        if (*bell >= 0)
            close(*bell);
        *bell = coast_bell_open(home, name);
        if (*bell >= 0)
            return; /* it may have been rung before it was there */
    }
    if (poll(&(struct pollfd){*bell, POLLIN, 0}, 1, millis > 0 ? (int)millis : 0) > 0)
        while (read(*bell, rings, sizeof rings) == sizeof rings)
            continue;
}
