#include "tests/unit/spank_kernel.h"

#include "plugin/spank/clock/sysfs.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct kernel kernel;

void kernel_boot(enum cpufreq_driver driver)
{
    memset(&kernel, 0, sizeof kernel);
    for (int cpu = 0; cpu < KERNEL_CPUS; cpu++)
        cpufreq_boot(&kernel.cpus[cpu], driver, &kernel.platform, cpu);
}

static int owner_of(int cpu)
{
    return kernel.paired && cpu == 1 ? 0 : cpu;
}

struct cpufreq *kernel_policy(int cpu)
{
    char text[24];

    cpu = owner_of(cpu);
    snprintf(text, sizeof text, "%ld", kernel.queued_khz[cpu]);
    if (kernel.queued_khz[cpu])
        cpufreq_store(&kernel.cpus[cpu], "scaling_max_freq", text);
    kernel.queued_khz[cpu] = 0;
    return &kernel.cpus[cpu];
}

bool coast_cpufreq_read(const char *root, int cpu, const char *file, char *text, size_t size)
{
    char whole[256] = "0 1";
    bool exists = cpu < KERNEL_CPUS;

    (void)root;
    if (exists && !(kernel.paired && cpu < 2 && strcmp(file, "affected_cpus") == 0))
        exists = cpufreq_show(&kernel.cpus[owner_of(cpu)], file, whole, sizeof whole);
    snprintf(text, size, "%.*s", exists ? (int)strcspn(whole, "\n") : 0, whole);
    return exists;
}

void coast_cpufreq_write(const char *root, int cpu, const char *file, const char *text)
{
    struct cpufreq *policy = &kernel.cpus[owner_of(cpu)];
    const char *governor = policy->governor;

    (void)root;
    if (strcmp(file, "scaling_max_freq") != 0)
        cpufreq_store(kernel_policy(cpu), file, text);
    else if (!kernel.old || strtol(text, NULL, 10) >= policy->min_khz)
        kernel.queued_khz[owner_of(cpu)] = strtol(text, NULL, 10);
    if (policy->governor != governor) {
        kernel.switches++;
        usleep(kernel.switch_microseconds);
    }
}
