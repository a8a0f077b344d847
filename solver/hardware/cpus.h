/* Sets of CPUs. */
#ifndef COAST_HARDWARE_CPUS_H
#define COAST_HARDWARE_CPUS_H

#include <sched.h>
#include <stdbool.h>

/* Reads "0-3,8" or "0 1 2". Returns false on any other text, or a CPU that cpus cannot hold. */
bool coast_cpus_parse(const char *text, cpu_set_t *cpus);

/* One of the kernel's lists, such as "online" or "nohz_full". Empty if there is none. */
cpu_set_t coast_cpus_listed(const char *sys, const char *list);

/* At most so many of cpus, evenly spread. Each turn gives others. */
cpu_set_t coast_cpus_sample(const cpu_set_t *cpus, int most, unsigned turn);

/* Takes others out of cpus. */
void coast_cpus_remove(cpu_set_t *cpus, const cpu_set_t *others);

#endif
