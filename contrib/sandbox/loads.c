/* Part of the sandbox's preloaded library. It makes calibrate's built-in loads feel the emulated
 * clock: their threads read the time after each piece of work, and are held there until the piece
 * would have ended on the emulated CPU. So they use little of the machine, and are not disturbed
 * by what else it runs. scoast has no hook for this. */
#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

static const double PIECE_SECONDS = 0.1; /* at full speed */
static const double MEMORY_SENSITIVITY = 0.1;

enum {
    MOST_VARIABLES = 1024
};

static int (*next_execve)(const char *, char *const[], char *const[]);
static int (*next_clock_gettime)(clockid_t, struct timespec *);

__attribute__((constructor)) static void find_originals(void)
{
    next_execve = dlsym(RTLD_NEXT, "execve");
    next_clock_gettime = dlsym(RTLD_NEXT, "clock_gettime");
}

/* slurmstepd passes this library on to scoast's own jobs, which also gives them the counters. */
int execve(const char *path, char *const argv[], char *const envp[])
{
    char *variables[MOST_VARIABLES + 2] = {0}, preload[4096];
    bool wanted = false;
    int count = 0;
    Dl_info self;

    for (; envp && envp[count] && count < MOST_VARIABLES; count++) {
        variables[count] = envp[count];
        wanted |= strcmp(envp[count], "SLURM_JOB_NAME=scoast") == 0;
    }
    if (!wanted || envp[count] || !dladdr(&next_execve, &self))
        return next_execve(path, argv, envp);
    snprintf(preload, sizeof(preload), "LD_PRELOAD=%s", self.dli_fname);
    variables[count] = preload;
    return next_execve(path, argv, variables);
}

static double number_in(const char *path, double otherwise)
{
    char text[32] = "";
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    bool found = fd >= 0 && read(fd, text, sizeof(text) - 1) > 0;

    if (fd >= 0)
        close(fd);
    return found ? strtod(text, NULL) : otherwise;
}

/* Of the calling thread, by its name; negative if it is no load. */
static double sensitivity(void)
{
    char name[16] = "";

    pthread_getname_np(pthread_self(), name, sizeof(name));
    if (strcmp(name, "memory") == 0)
        return MEMORY_SENSITIVITY;
    return strcmp(name, "compute") == 0 || strcmp(name, "serial") == 0 ? 1 : -1;
}

static double own_khz(const char *file)
{
    char path[96];

    snprintf(path, sizeof(path), "/sys/devices/system/cpu/cpu%d/cpufreq/%s", sched_getcpu(), file);
    return number_in(path, 1);
}

static double piece_seconds(double b)
{
    return PIECE_SECONDS * (1 - b + b * own_khz("emulated_full_freq") / own_khz("emulated_freq")) /
           number_in("/sys/node/speed", 1);
}

/* Returns when the thread's piece ends. The emulator counts its activity until the process ends. */
static struct timespec finish_piece(double b)
{
    static _Thread_local struct timespec due;

    if (!due.tv_sec) {
        dprintf(open("/sys/node/activity", O_WRONLY | O_CLOEXEC), "%u 0 %f 0\n",
                1U << sched_getcpu(), b);
        next_clock_gettime(CLOCK_MONOTONIC, &due);
        return due;
    }
    due.tv_nsec += (long)(1e9 * piece_seconds(b));
    due.tv_sec += due.tv_nsec / 1000000000;
    due.tv_nsec %= 1000000000;
    clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    return due;
}

int clock_gettime(clockid_t clock, struct timespec *now)
{
    double b = clock == CLOCK_MONOTONIC_RAW ? sensitivity() : -1;

    if (!next_clock_gettime)
        find_originals();
    if (b < 0)
        return next_clock_gettime(clock, now);
    *now = finish_piece(b);
    return 0;
}
