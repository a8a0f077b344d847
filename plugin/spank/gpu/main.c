/* coast-gpu: the only program of a node that calls NVIDIA's library. slurmd starts it.
 *
 * It forks a worker for each GPU that needs one, replaces a worker that dies, and kills one that
 * hangs. It does not open the library itself, so it can neither hang nor break a fork. With a minor
 * number, it only restores that GPU. */
#include "plugin/spank/detach.h"
#include "plugin/spank/gpu/pulse.h"
#include "plugin/spank/gpu/worker.h"

#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    LOOK_MILLIS = 500,
    PULSE_MILLIS = 6000,
    REST_MILLIS = 2000, /* between two workers of one GPU for one job, in case they crash */
};

struct supervisor {
    struct coast_home home;
    struct coast_gpu_holds all;
    uint64_t watched; /* the GPUs that had a worker at the last look */
    struct {
        int64_t at, stirred;
    } started[COAST_GPU_MINORS];
};

static void start_worker(struct supervisor *supervisor, unsigned minor)
{
    const struct coast_gpu_hold *hold = coast_gpu_holder(&supervisor->all, minor);
    int64_t now = coast_millis(), stirred = hold ? hold->stirred : 0;

    if (stirred == supervisor->started[minor].stirred &&
        now < supervisor->started[minor].at + REST_MILLIS)
        return;
    supervisor->started[minor].at = now;
    supervisor->started[minor].stirred = stirred;
    if (fork() != 0)
        return;
    signal(SIGCHLD, SIG_DFL);
    coast_take_name("coast-nvml");
    coast_worker_run(&supervisor->home, minor);
    _exit(0);
}

/* Returns whether any GPU has or needs a worker. */
static bool look(struct supervisor *supervisor)
{
    char name[NAME_MAX];

    coast_gpu_holds_read(&supervisor->home, &supervisor->all);

    uint64_t needed = coast_gpu_in_need(&supervisor->home, &supervisor->all);

    supervisor->watched |= needed;
    for (unsigned minor = 0; minor < COAST_GPU_MINORS; minor++) {
        if (!coast_gpu_among(supervisor->watched, minor) ||
            coast_pulse_check(&supervisor->home, coast_gpu_pulse_name(minor, name)))
            continue;
        if (coast_gpu_among(needed, minor))
            start_worker(supervisor, minor);
        else
            supervisor->watched &= ~(UINT64_C(1) << minor);
    }
    return supervisor->watched;
}

static void supervise(const struct coast_home *home)
{
    struct supervisor supervisor = {.home = *home, .watched = UINT64_MAX};
    int place = -1, bell = -1;

    signal(SIGCHLD, SIG_IGN);
    while (coast_pulse_beat(home, COAST_GPU_SUPERVISOR_PULSE, &place, PULSE_MILLIS) &&
           look(&supervisor))
        coast_bell_wait(home, COAST_GPU_SUPERVISOR_BELL, &bell, coast_millis() + LOOK_MILLIS);
}

int main(int argc, char **argv)
{
    struct coast_home home;
    char *end = NULL;
    unsigned long minor = argc == 4 ? strtoul(argv[3], &end, 10) : 0;

    if (argc < 3 || argc > 4 || minor >= COAST_GPU_MINORS || (end && (*end || end == argv[3]))) {
        fputs("usage: coast-gpu DIRECTORY NODE [MINOR]\n"
              "slurmd starts this program, to set and lift the clock ceilings of jobs' GPUs.\n",
              stderr);
        return 2;
    }
    if (!coast_home_make(&home, argv[1], argv[2])) {
        perror(argv[1]);
        return 1;
    }
    if (end)
        coast_worker_restore(&home, (unsigned)minor);
    else
        supervise(&home);
    return 0;
}
