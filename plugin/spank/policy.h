/* A CPU's cpufreq policy, as its files in sysfs show it. root is /sys/devices/system/cpu. */
#ifndef COAST_SPANK_POLICY_H
#define COAST_SPANK_POLICY_H

#include <sched.h>
#include <stdbool.h>
#include <stdint.h>

struct coast_cpu_policy {
    uint32_t min_khz;
    uint32_t max_khz;
    uint32_t set_khz; /* under the userspace governor only */
    char governor[20];
};

/* Returns false if the CPU has no policy. */
bool coast_cpu_policy_read(const char *root, int cpu, struct coast_cpu_policy *policy);

/* Writes back what coast_cpu_policy_read gave. The kernel may take a moment to show it. */
void coast_cpu_policy_write(const char *root, int cpu, const struct coast_cpu_policy *policy);

/* Whether every CPU that shares this one's policy is among cpus. */
bool coast_cpu_policy_within(const char *root, int cpu, const cpu_set_t *cpus);

/* Reads "0-3,8" or "0 1 2". Returns false on any other text, or a CPU that cpus cannot hold. */
bool coast_cpus_parse(const char *text, cpu_set_t *cpus);

#endif
