/* Preloaded into each slurmd and its slurmstepds, but not into jobs. It gives them the node's
 * emulated counters in place of the machine's, and can lose the orders that slurmd forwards. */
#include "plugin/wire/wire.h"

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/perf_event.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    SYSCALL_ARGUMENTS = 6
};

static long (*next_syscall)(long, ...);
static int (*next_connect)(int, __CONST_SOCKADDR_ARG, socklen_t);

__attribute__((constructor)) static void find_next(void)
{
    next_syscall = dlsym(RTLD_NEXT, "syscall");
    next_connect = dlsym(RTLD_NEXT, "connect");
}

/* A group is one opening of the emulator's file, to which each event is written. */
static int open_event(const struct perf_event_attr *event, int cpu, int leader)
{
    int fd =
        leader < 0 ? open("/sys/node/pmu", O_RDWR | O_CLOEXEC) : fcntl(leader, F_DUPFD_CLOEXEC, 0);

    if (fd < 0 || dprintf(fd, "%d %u %llu %d\n", cpu, event->type, event->config,
                          (int)event->exclude_kernel) > 0)
        return fd;
    close(fd);
    errno = ENOENT;
    return -1;
}

long syscall(long number, ...)
{
    long given[SYSCALL_ARGUMENTS];
    va_list list;

    va_start(list, number);
    const struct perf_event_attr *event = va_arg(list, void *);
    for (int i = 1; i < SYSCALL_ARGUMENTS; i++)
        given[i] = va_arg(list, long);
    va_end(list);
    if (number == SYS_perf_event_open &&
        (event->type == PERF_TYPE_HARDWARE || event->type == PERF_TYPE_RAW))
        return open_event(event, (int)given[2], (int)given[3]);
    if (!next_syscall)
        find_next();
    return next_syscall(number, event, given[1], given[2], given[3], given[4], given[5]);
}

static bool is_for_orders(const struct sockaddr_un *address)
{
    return address->sun_family == AF_UNIX &&
           strncmp(address->sun_path, COAST_WIRE_SOCKET, strcspn(COAST_WIRE_SOCKET, "%")) == 0;
}

static bool orders_are(const char *fate)
{
    char text[16];
    int fd = open("/sys/node/orders", O_RDONLY | O_CLOEXEC);
    bool same = fd >= 0 && read(fd, text, sizeof(text)) > (ssize_t)strlen(fate) &&
                strncmp(text, fate, strlen(fate)) == 0;

    if (fd >= 0)
        close(fd);
    return same;
}

int connect(int fd, __CONST_SOCKADDR_ARG address, socklen_t length)
{
    bool for_orders = address.__sockaddr_un__ && is_for_orders(address.__sockaddr_un__);

    if (for_orders && orders_are("refused")) {
        errno = ECONNREFUSED;
        return -1;
    }
    if (for_orders && orders_are("lost")) {
        int sink = open("/dev/null", O_WRONLY | O_CLOEXEC);

        return sink < 0 || dup2(sink, fd) < 0 ? -1 : close(sink);
    }
    if (!next_connect)
        find_next();
    return next_connect(fd, address, length);
}
