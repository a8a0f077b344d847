/* The socket on which slurmd hands this node the controller's orders. */
#ifndef COAST_SPANK_LISTENER_H
#define COAST_SPANK_LISTENER_H

#include "plugin/spank/system.h"

#include <sys/types.h>

struct coast_listener {
    struct coast_home home;
    char path[108]; /* as long as a socket's can be */
    uid_t slurm_user;
    int socket; /* -1 until it is bound */
};

/* Puts a socket at path, in place of any other, that only root and slurm_user can connect to. path
 * must be on the home's file system. It gets COAST_WIRE_SOCKET_2's name too. Returns false, with
 * errno set, on failure. */
bool coast_listener_bind(struct coast_listener *listener);

/* Gives the socket one more name, its path with this suffix, or takes that away. */
bool coast_listener_alias(const struct coast_listener *listener, const char *suffix, bool wanted);

/* Waits so long for one message, and puts its orders in the inbox. If none comes, makes sure that
 * somebody still listens at path. Returns NULL, or what went wrong. */
const char *coast_listener_serve(struct coast_listener *listener, int millis);

/* Makes coast_listener_serve return, at the socket with this path. Never waits. Returns false if
 * nobody listens there. */
bool coast_listener_knock(const char *path);

#endif
