/* A CPU's cpufreq files, as text. root is /sys/devices/system/cpu. */
#ifndef COAST_SPANK_SYSFS_H
#define COAST_SPANK_SYSFS_H

#include <stdbool.h>
#include <stddef.h>

/* Reads a file's first line. Returns false, and an empty text, if there is none. */
bool coast_cpufreq_read(const char *root, int cpu, const char *file, char *text, size_t size);

/* A refusal shows only when the file is read back: the one check that all drivers allow. */
void coast_cpufreq_write(const char *root, int cpu, const char *file, const char *text);

#endif
