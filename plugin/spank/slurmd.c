#include "plugin/spank/slurm/release.h"

#include "plugin/spank/backstop/process.h"
#include "plugin/spank/orders/inbox.h"
#include "plugin/spank/orders/listener.h"
#include "plugin/spank/slurmd.h"
#include "plugin/spank/slurmd_gpus.h"
#include "plugin/wire/wire.h"

enum {
    LOOK_MILLIS = 30000,
    GPU_LOOK_MILLIS = 1000,
    START_MILLIS = 200, /* between looks at whether slurmd is in the background */
};

/* A slurmd serves one node, and fork handlers carry no context. */
static struct coast_listener listener = {.socket = -1};
static int forks;

/* The first time it starts in any case, as an earlier slurmd may have left it something to do. */
static void keep_backstop(void)
{
    static bool has_run;

    if (has_run && !coast_inbox_may_slow(&listener.home))
        return;
    has_run = true;
    if (!coast_backstop_start(&listener.home))
        slurm_error("coast: cannot start coast-backstop: %m");
}

/* No process is started until slurmd is in the background, whose forks are counted below. */
static void *serve(void *argument)
{
    (void)argument;
    for (int millis = START_MILLIS;;) {
        const char *fault = coast_listener_serve(&listener, millis);

        if (fault)
            slurm_error("coast: %s: %s", listener.path, fault);
        if (!conf->pid)
            continue;
        keep_backstop();
        millis = coast_slurmd_tend_gpus(&listener) ? GPU_LOOK_MILLIS : LOOK_MILLIS;
    }
    return NULL;
}

/* Older releases load plugins before they go into the background, by two forks that no thread
 * survives. slurmd notes its pid once it is there, and before it forks for any job. */
static void follow_into_background(void)
{
    if (++forks == 2 && !conf->pid)
        coast_thread_start(NULL, serve, NULL);
}

void coast_slurmd_listen(void)
{
    if (!&conf || listener.path[0])
        return;
    snprintf(listener.path, sizeof listener.path, COAST_WIRE_DIRECTORY "%s", conf->node_name);
    listener.slurm_user = slurm_conf.slurm_user_id;
    if (!coast_home_make(&listener.home, COAST_RUN_DIRECTORY, conf->node_name) ||
        !coast_listener_bind(&listener) || !coast_thread_start(NULL, serve, NULL))
        slurm_error("coast: cannot listen at %s, so no job here is slowed: %m", listener.path);
    else if (conf->daemonize)
        pthread_atfork(NULL, NULL, follow_into_background);
}
