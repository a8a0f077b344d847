/* The two sources of text that are safe inside the controller: a regular file, and memory. */
#include "solver/common/text.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

struct memory {
    const char *at;
    size_t left;
};

static ssize_t read_memory(void *context, void *buffer, size_t size, struct coast_error *error)
{
    (void)error;
    struct memory *memory = context;
    if (size > memory->left)
        size = memory->left;
    if (size) {
        memcpy(buffer, memory->at, size);
        memory->at += size;
        memory->left -= size;
    }
    return (ssize_t)size;
}

struct coast_text *coast_text_from_memory(const void *bytes, size_t size, const char *name,
                                          struct coast_error *error)
{
    struct memory *memory = malloc(sizeof *memory);
    if (!memory) {
        coast_fail(error, "%s: out of memory", name);
        return NULL;
    }
    *memory = (struct memory){bytes, size};
    return coast_text_create((struct coast_text_source){read_memory, free, memory}, name, error);
}

static ssize_t read_file(void *context, void *buffer, size_t size, struct coast_error *error)
{
    ssize_t got;
    do
        got = read(*(int *)context, buffer, size);
    while (got < 0 && errno == EINTR);
    return got < 0 ? coast_fail(error, "cannot read: %m") : got;
}

static void close_file(void *context)
{
    close(*(int *)context);
    free(context);
}

/* Returns a descriptor, or -1 with errno set. */
static int open_regular(const char *path, struct coast_error *error)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK | O_NOCTTY);
    if (fd < 0) {
        int cause = errno;
        coast_fail(error, "%s: cannot open: %m", path);
        errno = cause;
        return -1;
    }
    struct stat status;
    if (fstat(fd, &status) == 0 && S_ISREG(status.st_mode))
        return fd;
    close(fd);
    coast_fail(error, "%s: not a regular file", path);
    errno = EINVAL;
    return -1;
}

struct coast_text *coast_text_open(const char *path, struct coast_error *error)
{
    int fd = open_regular(path, error);
    if (fd < 0)
        return NULL;
    int *context = malloc(sizeof *context);
    if (!context) {
        close(fd);
        coast_fail(error, "%s: out of memory", path);
        errno = ENOMEM;
        return NULL;
    }
    *context = fd;
    return coast_text_create((struct coast_text_source){read_file, close_file, context}, path,
                             error);
}
