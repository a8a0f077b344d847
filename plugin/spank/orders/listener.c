/* Any user can have slurmd forward bytes to a socket, but slurmd connects as that user. So the
 * socket's mode keeps users out, and they can neither queue up before the controller nor keep the
 * listener waiting. slurmd writes the sender's uid and the length, and then the message. */
#include "plugin/spank/orders/listener.h"

#include "plugin/spank/orders/inbox.h"

#include <arpa/inet.h>
#include <errno.h>
#include <libgen.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/time.h>
#include <sys/un.h>
#include <unistd.h>

enum {
    BACKLOG = 64,
    PATIENCE_SECONDS = 5,
};

struct delivery {
    uint32_t sender, size; /* in network order */
    unsigned char message[COAST_WIRE_MAX_BYTES];
    struct coast_wire_order orders[COAST_WIRE_MAX_ORDERS];
};

static bool address_of(const char *path, struct sockaddr_un *address)
{
    *address = (struct sockaddr_un){.sun_family = AF_UNIX};
    errno = ENAMETOOLONG;
    return snprintf(address->sun_path, sizeof address->sun_path, "%s", path) <
           (int)sizeof address->sun_path;
}

static int new_socket(void)
{
    return socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);
}

static bool make_directory_for(const struct coast_listener *listener)
{
    char path[sizeof listener->path];
    const char *directory = dirname(memcpy(path, listener->path, sizeof path));

    return (mkdir(directory, 0755) == 0 || errno == EEXIST) && chmod(directory, 0755) == 0;
}

/* A hard link, and not a symbolic one, dies when an older release puts its own socket at path. */
bool coast_listener_alias(const struct coast_listener *listener, const char *suffix, bool wanted)
{
    char path[PATH_MAX];
    char draft[PATH_MAX];
    struct stat served, named;

    snprintf(path, sizeof path, "%s%s", listener->path, suffix);
    if (!wanted)
        return unlink(path) == 0 || errno == ENOENT;
    if (stat(listener->path, &served) == 0 && stat(path, &named) == 0 &&
        served.st_ino == named.st_ino)
        return true;
    unlink(coast_home_path(&listener->home, "socket", draft));
    return link(listener->path, draft) == 0 && rename(draft, path) == 0;
}

/* The socket is made in the home, where nobody can reach it until it has its owner and mode. */
bool coast_listener_bind(struct coast_listener *listener)
{
    struct sockaddr_un address;
    char draft[PATH_MAX];
    int fd = new_socket();

    if (fd < 0)
        return false;
    unlink(coast_home_path(&listener->home, "socket", draft));
    if (!coast_home_mend(&listener->home) || !address_of(draft, &address) ||
        bind(fd, (struct sockaddr *)&address, sizeof address) < 0 ||
        chown(draft, listener->slurm_user, (gid_t)-1) < 0 || chmod(draft, 0600) < 0 ||
        listen(fd, BACKLOG) < 0 || !make_directory_for(listener) ||
        rename(draft, listener->path) < 0 ||
        !coast_listener_alias(listener, COAST_WIRE_SUFFIX_2, true)) {
        close(fd);
        return false;
    }
    if (listener->socket >= 0)
        close(listener->socket);
    listener->socket = fd;
    return true;
}

static bool is_trusted(const struct coast_listener *listener, uid_t uid)
{
    return uid == 0 || uid == listener->slurm_user;
}

static bool take(int fd, void *bytes, size_t size)
{
    return recv(fd, bytes, size, MSG_WAITALL) == (ssize_t)size;
}

static const char *hear(const struct coast_listener *listener, int fd, struct delivery *in)
{
    struct timeval time = {.tv_sec = PATIENCE_SECONDS};
    struct ucred peer;
    socklen_t length = sizeof peer;

    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &length) < 0 ||
        !is_trusted(listener, peer.uid))
        return "dropped a message that is from neither root nor SlurmUser";
    setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &time, sizeof time);
    if (!take(fd, &in->sender, sizeof in->sender))
        return NULL; /* somebody looked whether the socket is served */
    if (!is_trusted(listener, ntohl(in->sender)))
        return "dropped a message that is from neither root nor SlurmUser";

    size_t size = take(fd, &in->size, sizeof in->size) ? ntohl(in->size) : 0;
    int count = size && size <= sizeof in->message && take(fd, in->message, size)
                    ? coast_wire_unpack_orders(in->message, size, in->orders)
                    : -1;

    if (count < 0)
        return "dropped a message that is damaged, or from another release of coast";
    gettimeofday(&time, NULL);
    if (!coast_inbox_put(&listener->home, in->orders, count,
                         (int64_t)time.tv_sec * 1000 + time.tv_usec / 1000))
        return "cannot store orders in " COAST_RUN_DIRECTORY;
    return NULL;
}

bool coast_listener_knock(const char *path)
{
    struct sockaddr_un address;
    int fd = new_socket();

    if (fd < 0)
        return true;

    bool served =
        address_of(path, &address) &&
        (connect(fd, (struct sockaddr *)&address, sizeof address) == 0 || errno == EAGAIN);

    close(fd);
    return served;
}

const char *coast_listener_serve(struct coast_listener *listener, int millis)
{
    struct pollfd waiting = {.fd = listener->socket, .events = POLLIN};

    /* A second slurmd that failed to start may have left its own socket there. */
    if (poll(&waiting, 1, millis) == 0)
        return coast_listener_knock(listener->path) || coast_listener_bind(listener)
                   ? NULL
                   : "cannot listen for orders";

    int fd = accept4(listener->socket, NULL, NULL, SOCK_CLOEXEC);

    if (fd < 0) {
        sleep(1); /* out of descriptors, or slurmd has closed them all to start anew */
        return NULL;
    }

    struct delivery *delivery = malloc(sizeof *delivery);
    const char *fault = delivery ? hear(listener, fd, delivery) : "no memory for orders";

    free(delivery);
    close(fd);
    return fault;
}
