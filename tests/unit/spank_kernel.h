/* Stands in for plugin/spank/clock/sysfs.c: the sandbox's drivers, on a node of 512 CPUs, behind a
 * kernel whose work queue never runs unless it is made to. */
#ifndef COAST_TESTS_SPANK_KERNEL_H
#define COAST_TESTS_SPANK_KERNEL_H

#include "contrib/sandbox/emulator/cpufreq.h"

enum {
    KERNEL_CPUS = 512
};

struct kernel {
    struct cpufreq_platform platform;
    struct cpufreq cpus[KERNEL_CPUS];
    long queued_khz[KERNEL_CPUS]; /* an upper limit that was written and does not show yet */
    bool paired;                  /* CPUs 0 and 1 share a policy */
    bool old;                     /* refuses an upper limit below the lower one */
    int switches;
    unsigned switch_microseconds;
};

extern struct kernel kernel;

void kernel_boot(enum cpufreq_driver driver);

/* Runs the work queue, and returns the CPU's policy. */
struct cpufreq *kernel_policy(int cpu);

#endif
