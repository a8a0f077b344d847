/* How busy each CPU is, by the kernel's account of its idle time. That is kept in ticks of 10 ms,
 * so it is exact only for a CPU that never idles. */
#ifndef COAST_HARDWARE_BUSY_H
#define COAST_HARDWARE_BUSY_H

#include <sched.h>
#include <stdbool.h>

#define COAST_PROC_STAT "/proc/stat"

struct coast_idle_times {
    double at; /* coast_sys_seconds */
    cpu_set_t listed;
    double seconds[CPU_SETSIZE]; /* since boot: idle, waiting for a disk, or stolen by a host */
};

/* path is COAST_PROC_STAT. Returns false if it lists no CPU. */
bool coast_idle_times_read(const char *path, struct coast_idle_times *times);

/* The share of the time between two readings in which a CPU ran something; 0 if it is offline. */
double coast_busy_share(const struct coast_idle_times *before, const struct coast_idle_times *after,
                        int cpu);

/* Those of cpus whose share was at least this. */
cpu_set_t coast_busy_cpus(const struct coast_idle_times *before,
                          const struct coast_idle_times *after, const cpu_set_t *cpus,
                          double share);

#endif
