#define FUSE_USE_VERSION 31

#include "contrib/sandbox/emulator/gpu_driver.h"

#include <errno.h>
#include <fuse3/fuse_lowlevel.h>
#include <stdlib.h>
#include <string.h>

struct opener {
    struct node *node; /* NULL until it says which one it is on */
    struct gpu_client client;
};

/* Calls that are not answered yet, oldest first. */
static struct waiting_call {
    struct waiting_call *next;
    fuse_req_t request;
    struct node *node;
    struct gpu_call call;
} * waiting_calls;

static struct opener *opener_of(const struct fuse_file_info *info)
{
    return (struct opener *)(uintptr_t)info->fh; // NOLINT(performance-no-int-to-ptr)
}

static void on_getattr(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
    (void)info;
    fuse_reply_attr(request,
                    &(struct stat){.st_ino = inode, .st_mode = S_IFREG | 0666, .st_nlink = 1}, 1e6);
}

static void on_open(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
    (void)inode;
    info->fh = (uintptr_t)calloc(1, sizeof(struct opener));
    if (info->fh)
        fuse_reply_open(request, info);
    else
        fuse_reply_err(request, ENOMEM);
}

static void on_release(fuse_req_t request, fuse_ino_t inode, struct fuse_file_info *info)
{
    struct machine_room *room = fuse_req_userdata(request);
    struct opener *opener = opener_of(info);

    (void)inode;
    pthread_mutex_lock(&room->lock);
    if (opener->node) {
        node_meter(opener->node);
        gpus_detach(&opener->node->gpus, &opener->client);
    }
    pthread_mutex_unlock(&room->lock);
    free(opener);
    fuse_reply_err(request, 0);
}

void gpu_driver_release_calls(void)
{
    for (struct waiting_call **link = &waiting_calls, *waiting; (waiting = *link);) {
        if (gpus_hang(&waiting->node->gpus, &waiting->call)) {
            link = &waiting->next;
            continue;
        }
        *link = waiting->next;
        node_meter(waiting->node);
        gpus_answer(&waiting->node->gpus, &waiting->call, fuse_req_ctx(waiting->request)->uid == 0);
        fuse_reply_ioctl(waiting->request, 0, &waiting->call, sizeof(waiting->call));
        free(waiting);
    }
}

/* Each of these returns 0 if it has seen to the answer, or else an error number. */
static int attach(fuse_req_t request, struct opener *opener, const char *name)
{
    struct machine_room *room = fuse_req_userdata(request);

    for (size_t i = 0; i < room->count; i++) {
        if (strncmp(room->nodes[i].name, name, GPU_NODE_BYTES) == 0) {
            opener->node = &room->nodes[i];
            gpus_attach(&opener->node->gpus, &opener->client);
            fuse_reply_ioctl(request, 0, NULL, 0);
            return 0;
        }
    }
    return ENODEV;
}

static int take_call(fuse_req_t request, struct opener *opener, const void *data)
{
    struct waiting_call *waiting = calloc(1, sizeof(*waiting)), **link = &waiting_calls;

    if (!waiting)
        return ENOMEM;
    waiting->request = request;
    waiting->node = opener->node;
    memcpy(&waiting->call, data, sizeof(waiting->call));
    while (*link)
        link = &(*link)->next;
    *link = waiting;
    gpu_driver_release_calls();
    return 0;
}

static int begin_phase(fuse_req_t request, struct opener *opener, const void *data)
{
    struct gpu_phase phase;

    memcpy(&phase, data, sizeof(phase));
    if (phase.load.count < 0 || phase.load.count > GPU_POINTS)
        return EINVAL;
    opener->client.phase = phase;
    fuse_reply_ioctl(request, 0, NULL, 0);
    return 0;
}

static int tell_pace(fuse_req_t request, struct opener *opener, const void *data)
{
    struct gpu_pace pace;

    memcpy(&pace, data, sizeof(pace));
    gpus_pace(&opener->node->gpus, &opener->client, &pace);
    fuse_reply_ioctl(request, 0, &pace, sizeof(pace));
    return 0;
}

static int serve(fuse_req_t request, struct opener *opener, unsigned command, const void *data)
{
    if (!opener->node)
        return command == GPU_ATTACH ? attach(request, opener, data) : ENODEV;
    node_meter(opener->node);
    switch (command) {
    case GPU_CALL:
        return take_call(request, opener, data);
    case GPU_PHASE:
        return begin_phase(request, opener, data);
    case GPU_PACE:
        return tell_pace(request, opener, data);
    default:
        return ENOTTY;
    }
}

static void on_ioctl(fuse_req_t request, fuse_ino_t inode, int command, void *argument,
                     struct fuse_file_info *info, unsigned flags, const void *data, size_t in_bytes,
                     size_t out_bytes)
{
    struct machine_room *room = fuse_req_userdata(request);

    (void)inode, (void)argument, (void)flags, (void)in_bytes, (void)out_bytes;
    pthread_mutex_lock(&room->lock);

    int error = serve(request, opener_of(info), (unsigned)command, data);

    pthread_mutex_unlock(&room->lock);
    if (error)
        fuse_reply_err(request, error);
}

static void *run(void *session)
{
    fuse_session_loop(session);
    return NULL;
}

bool gpu_driver_start(struct machine_room *room)
{
    static const struct fuse_lowlevel_ops operations = {
        .getattr = on_getattr, .open = on_open, .release = on_release, .ioctl = on_ioctl};
    char *options[] = {"emulator", "-oallow_other", NULL};
    struct fuse_args arguments = FUSE_ARGS_INIT(2, options);
    struct fuse_session *session =
        fuse_session_new(&arguments, &operations, sizeof(operations), room);
    pthread_t thread;

    fuse_opt_free_args(&arguments);
    return session && fuse_session_mount(session, GPU_DRIVER) == 0 &&
           pthread_create(&thread, NULL, run, session) == 0;
}
