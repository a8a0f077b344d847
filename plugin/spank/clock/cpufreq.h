/* What a CPU's cpufreq files say, whichever driver it has. root is as in sysfs.h. */
#ifndef COAST_SPANK_CPUFREQ_H
#define COAST_SPANK_CPUFREQ_H

#include "plugin/spank/clock/sysfs.h"
#include "solver/hardware/cpus.h"

#include <stdint.h>

enum {
    COAST_CPUFREQ_WORD = 24,           /* room for a governor's or a preference's name */
    COAST_CPUFREQ_STEP_KHZ = 100000,   /* of the hardware, where a driver lists no frequencies */
    COAST_CPUFREQ_NO_LIMIT = INT32_MAX /* as the kernel has it; a turbo clock may come and go */
};

/* 0 if the file is missing or holds no number, as cppc's <unknown>. */
uint32_t coast_cpufreq_read_khz(const char *root, int cpu, const char *file);
void coast_cpufreq_write_khz(const char *root, int cpu, const char *file, uint32_t khz);

/* The least of all upper limits: the one that was written, and thermal and firmware ones. */
uint32_t coast_cpufreq_limit(const char *root, int cpu);

/* The same, with no doubt that the last write shows. before is what it was before that write. */
uint32_t coast_cpufreq_new_limit(const char *root, int cpu, uint32_t before);

/* The lowest limit that the driver can hold at or above khz; 0 if its top is lower. */
uint32_t coast_cpufreq_round_up(const char *root, int cpu, uint32_t khz);

/* The CPUs that share this one's policy, itself included. Returns false if it has none. */
bool coast_cpufreq_sharing(const char *root, int cpu, cpu_set_t *cpus);

enum coast_obedience {
    COAST_OBEDIENCE_UNKNOWN, /* the CPUs are idle, or do not say */
    COAST_OBEDIENCE_OBEYS,
    COAST_OBEDIENCE_TOO_FAST,
};

enum coast_obedience coast_obedience_of(uint32_t measured_khz, uint32_t limit_khz);

/* Whether the hardware runs at khz, by what most of a few of cpus measure. They must be busy. Each
 * turn asks others. */
enum coast_obedience coast_cpufreq_obedience(const char *root, const cpu_set_t *cpus, uint32_t khz,
                                             unsigned turn);

#endif
