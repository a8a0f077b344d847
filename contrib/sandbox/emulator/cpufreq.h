/* One emulated CPU's cpufreq policy, with the kernel's rules for reading and writing it. */
#ifndef SANDBOX_CPUFREQ_H
#define SANDBOX_CPUFREQ_H

#include <stdbool.h>
#include <stddef.h>

enum {
    CPUFREQ_LOWEST_KHZ = 1200000,
    CPUFREQ_TOP_KHZ = 3000000, /* unless the platform has another */
};

enum cpufreq_driver {
    CPUFREQ_NONE,
    CPUFREQ_ACPI,
    CPUFREQ_INTEL_PSTATE, /* in active mode */
    CPUFREQ_AMD_PSTATE_EPP,
    CPUFREQ_CPPC,
    CPUFREQ_DRIVERS,
};

extern const char *const cpufreq_driver_names[CPUFREQ_DRIVERS];

enum cpufreq_clock {
    CPUFREQ_OBEYED,
    CPUFREQ_IGNORED, /* limits read back, but the CPU runs at its top clock, and says so */
    CPUFREQ_FAKED,   /* the same, but it says that it obeys */
};

/* Which file gives away the clock of boost. */
enum cpufreq_peak_shown {
    CPUFREQ_PEAK_IN_CPUINFO,
    CPUFREQ_PEAK_IN_CPPC,
    CPUFREQ_PEAK_NOWHERE,
};

/* What the firmware and the cooling do to all of a node's CPUs. */
struct cpufreq_platform {
    int clock;          /* a cpufreq_clock */
    double thermal_khz; /* an upper limit beside the one that is written; 0: none */
    double top_khz;     /* the highest limit; 0: CPUFREQ_TOP_KHZ */
    double boost_khz;   /* the clock under the highest limit; 0: that limit */
    int peak_shown;     /* a cpufreq_peak_shown */
    double sag;         /* the share by which a CPU runs under any lower limit */
    int tickless;       /* the CPUs are under nohz_full */
};

struct cpufreq {
    enum cpufreq_driver driver;
    const struct cpufreq_platform *platform;
    int cpu;
    bool busy;
    long load_khz; /* the most that its load can sustain; 0: any clock */
    const char *governor;
    const char *preference; /* energy_performance_preference */
    long min_khz;           /* as requested; what the files show may be less */
    long max_khz;
    long set_khz;
};

/* Sets policy to its state after boot. */
void cpufreq_boot(struct cpufreq *policy, enum cpufreq_driver driver,
                  const struct cpufreq_platform *platform, int cpu);

long cpufreq_top_khz(const struct cpufreq_platform *platform);

/* The clock at which a CPU can run work with no limit, and this CPU now. A load may hold it lower.
 */
long cpufreq_full_khz(const struct cpufreq_platform *platform);
long cpufreq_khz(const struct cpufreq *policy);

/* The name of the index-th file that any driver has, or NULL past the last. */
const char *cpufreq_file_name(size_t index);

bool cpufreq_is_writable(const char *file);

/* Prints a file's contents. Returns false if this driver has no such file. */
bool cpufreq_show(const struct cpufreq *policy, const char *file, char *text, size_t size);

/* Writes value, which has no newline. Returns false, changing nothing, if the driver refuses. */
bool cpufreq_store(struct cpufreq *policy, const char *file, const char *value);

#endif
