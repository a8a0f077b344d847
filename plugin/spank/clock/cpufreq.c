#include "plugin/spank/clock/cpufreq.h"

#include <stdio.h>
#include <stdlib.h>

enum {
    ASKED_CPUS = 8, /* older kernels take 10 ms to measure one */
};

/* A measured clock is not exact, and a chip's power limit may hold it lower. */
static const double most_over = 1.05, least_under = 0.75;

uint32_t coast_cpufreq_read_khz(const char *root, int cpu, const char *file)
{
    char text[32];

    coast_cpufreq_read(root, cpu, file, text, sizeof text);
    return (uint32_t)strtoul(text, NULL, 10);
}

void coast_cpufreq_write_khz(const char *root, int cpu, const char *file, uint32_t khz)
{
    char text[16];

    snprintf(text, sizeof text, "%u", khz);
    coast_cpufreq_write(root, cpu, file, text);
}

uint32_t coast_cpufreq_limit(const char *root, int cpu)
{
    return coast_cpufreq_read_khz(root, cpu, "scaling_max_freq");
}

/* The kernel applies a new limit from a work queue. Naming the governor that is in force switches
 * nothing, and has it apply the limits at once. */
uint32_t coast_cpufreq_new_limit(const char *root, int cpu, uint32_t before)
{
    uint32_t khz = coast_cpufreq_limit(root, cpu);
    char governor[COAST_CPUFREQ_WORD];

    if (khz != before ||
        !coast_cpufreq_read(root, cpu, "scaling_governor", governor, sizeof governor))
        return khz;
    coast_cpufreq_write(root, cpu, "scaling_governor", governor);
    return coast_cpufreq_limit(root, cpu);
}

uint32_t coast_cpufreq_round_up(const char *root, int cpu, uint32_t khz)
{
    char list[4096];
    char *rest = list;
    uint32_t least = 0;

    if (!coast_cpufreq_read(root, cpu, "scaling_available_frequencies", list, sizeof list)) {
        least = coast_cpufreq_read_khz(root, cpu, "cpuinfo_min_freq");
        if (khz > coast_cpufreq_read_khz(root, cpu, "cpuinfo_max_freq"))
            return 0;
        return khz > least ? khz : least;
    }
    for (uint32_t listed; (listed = (uint32_t)strtoul(rest, &rest, 10));)
        if (listed >= khz && (!least || listed < least))
            least = listed;
    return least;
}

bool coast_cpufreq_sharing(const char *root, int cpu, cpu_set_t *cpus)
{
    char list[5 * CPU_SETSIZE];

    /* affected_cpus leaves out the offline ones, which nobody runs on. */
    return coast_cpufreq_read(root, cpu, "affected_cpus", list, sizeof list) &&
           coast_cpus_parse(list, cpus);
}

/* By driver and kernel, each of these is measured, or merely what was last asked for. */
static uint32_t highest_reading(const char *root, int cpu)
{
    static const char *const files[] = {"cpuinfo_avg_freq", "cpuinfo_cur_freq", "scaling_cur_freq"};
    uint32_t highest = 0;

    for (size_t i = 0; i < sizeof files / sizeof *files; i++) {
        uint32_t khz = coast_cpufreq_read_khz(root, cpu, files[i]);

        highest = khz > highest ? khz : highest;
    }
    return highest;
}

enum coast_obedience coast_obedience_of(uint32_t measured_khz, uint32_t limit_khz)
{
    if (measured_khz > most_over * limit_khz)
        return COAST_OBEDIENCE_TOO_FAST;
    return measured_khz >= least_under * limit_khz ? COAST_OBEDIENCE_OBEYS
                                                   : COAST_OBEDIENCE_UNKNOWN;
}

enum coast_obedience coast_cpufreq_obedience(const char *root, const cpu_set_t *cpus, uint32_t khz,
                                             unsigned turn)
{
    cpu_set_t asked = coast_cpus_sample(cpus, ASKED_CPUS, turn);
    int over = 0;
    int near = 0;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        uint32_t reading = CPU_ISSET(cpu, &asked) ? highest_reading(root, cpu) : 0;

        over += coast_obedience_of(reading, khz) == COAST_OBEDIENCE_TOO_FAST;
        near += coast_obedience_of(reading, khz) == COAST_OBEDIENCE_OBEYS;
    }
    if (near > over)
        return COAST_OBEDIENCE_OBEYS;
    return over ? COAST_OBEDIENCE_TOO_FAST : COAST_OBEDIENCE_UNKNOWN;
}
