/* What Linux says about one CPU's frequency control. */
#ifndef SCOAST_CPUFREQ_H
#define SCOAST_CPUFREQ_H

#include "solver/common/text.h"
#include "solver/hardware/peak.h"
#include "solver/model/power.h"

/* A clock up to so many times its cap counts as obeying it: readings are averages, and coarse. */
#define CPUFREQ_OBEYED 1.25

/* The policy whose clock is furthest above a cap that was set on it; all zeros if each obeys. */
struct cpufreq_excess {
    char policy[32];
    uint32_t khz, cap_khz;
};

/* Each text holds the file of the same name, or "" if there is none. */
struct cpufreq {
    char scaling_driver[32], scaling_governor[32], scaling_available_governors[128];
    char scaling_available_frequencies[1024];
    char cpuinfo_min_freq[16], cpuinfo_max_freq[16], scaling_min_freq[16], scaling_max_freq[16];
    char bios_limit[16], amd_pstate_lowest_nonlinear_freq[16];
    char boost[8], no_turbo[8], min_perf_pct[8], max_perf_pct[8];
    char amd_pstate_max_freq[16], base_frequency[16];
    char highest_perf[16], nominal_perf[16], nominal_freq[16]; /* in acpi_cppc */
    char modalias[64], midr_el1[24];              /* the make of CPU, on x86 and on Arm */
    char related_cpus[128], freqdomain_cpus[128]; /* cut short if need be */
    struct cpufreq_excess excess;                 /* over all CPUs */
    uint32_t most_khz;                            /* the highest cpuinfo_max_freq of all CPUs */
};

/* Reads PATH:VALUE lines, as 'grep -r .' prints them. Of several CPUs the first counts. Returns how
 * many lines named a file under /sys, or -1. */
int cpufreq_read(struct cpufreq *cpufreq, struct coast_text *text, struct coast_error *error);

/* path is such a listing, or a directory that stands for /, /sys or /sys/devices/system/cpu.
 * Returns 0 or -1. */
int cpufreq_load(struct cpufreq *cpufreq, const char *path, struct coast_error *error);

/* The first number in a member, or 0. */
uint32_t cpufreq_number(const char *text);

/* Fills khz, ascending, with the first COAST_MAX_LEVELS numbers of a member. Returns how many. */
int cpufreq_numbers(const char *text, uint32_t *khz);

/* The clocks that Slurm will set: the ends of the driver's list, or else of the current limits. */
uint32_t cpufreq_lowest(const struct cpufreq *cpufreq);
uint32_t cpufreq_highest(const struct cpufreq *cpufreq);

/* What the node's part of coast makes of these files. The chip is NULL if none of them names it. */
struct coast_peak cpufreq_peak(const struct cpufreq *cpufreq);
const struct coast_chip *cpufreq_chip(const struct cpufreq *cpufreq);

/* For qsort, over uint32_t. */
int cpufreq_compare_khz(const void *left, const void *right);

#endif
