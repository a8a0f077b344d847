/* Counts on chosen CPUs with perf_event_open, whatever runs there. It needs root or CAP_PERFMON. */
#ifndef COAST_PMU_H
#define COAST_PMU_H

#include "solver/hardware/phase.h"

#include <sched.h>

enum {
    COAST_PMU_BASIC_EVENTS = 2, /* cycles and instructions */
    COAST_PMU_MEMORY_EVENTS = 2,
};

/* As in perf_event_attr. */
struct coast_pmu_event {
    uint32_t type;
    uint64_t config;
};

extern const struct coast_pmu_event coast_pmu_hardware[COAST_PMU_BASIC_EVENTS];

struct coast_pmu;

/* Starts counting. Misses are the sum of the memory events, or 0 unless all of those open. Returns
 * NULL, with errno set, if the basic ones do not. */
struct coast_pmu *coast_pmu_open(const cpu_set_t *cpus,
                                 const struct coast_pmu_event basic[COAST_PMU_BASIC_EVENTS],
                                 const struct coast_pmu_event *memory, int memory_count);

/* Whether errno, after such a failure, says that there are no counters, rather than none now. */
bool coast_pmu_is_missing(void);

/* Fills one count for each of the CPUs, in their order. */
bool coast_pmu_read(const struct coast_pmu *pmu, struct coast_count *counts);

/* Accepts NULL. */
void coast_pmu_close(struct coast_pmu *pmu);

/* Tries this host's hardware counters. Returns NULL if they open, or else why not. */
const char *coast_counters_obstacle(void);

#endif
