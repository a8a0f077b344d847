/* One emulated CPU's cpufreq policy, with the kernel's rules for reading and writing it. */
#ifndef SANDBOX_CPUFREQ_H
#define SANDBOX_CPUFREQ_H

#include <stdbool.h>
#include <stddef.h>

enum {
    CPUFREQ_LOWEST_KHZ = 1200000,
    CPUFREQ_TOP_KHZ = 3000000,
};

enum cpufreq_driver {
    CPUFREQ_NONE,
    CPUFREQ_ACPI,
    CPUFREQ_INTEL_PSTATE, /* in active mode */
};

struct cpufreq {
    enum cpufreq_driver driver;
    int cpu;
    const char *governor;
    long min_khz; /* as requested; what the files show may be less */
    long max_khz;
    long set_khz;
};

/* Sets policy to its state after boot. */
void cpufreq_boot(struct cpufreq *policy, enum cpufreq_driver driver, int cpu);

/* The clock at which this CPU runs work. */
long cpufreq_khz(const struct cpufreq *policy);

/* The name of the index-th file that any driver has, or NULL past the last. */
const char *cpufreq_file_name(size_t index);

bool cpufreq_is_writable(const char *file);

/* Prints a file's contents. Returns false if this driver has no such file. */
bool cpufreq_show(const struct cpufreq *policy, const char *file, char *text, size_t size);

/* Writes value, which has no newline. Returns false, changing nothing, if the driver refuses. */
bool cpufreq_store(struct cpufreq *policy, const char *file, const char *value);

#endif
