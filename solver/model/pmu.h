/* Counts on chosen CPUs with perf_event_open, whatever runs there. It needs root or CAP_PERFMON. */
#ifndef COAST_PMU_H
#define COAST_PMU_H

#include "solver/model/counters.h"

#include <sched.h>

enum {
    COAST_PMU_EVENTS = 3 /* for cycles, instructions and misses; the last may be missing */
};

/* As in perf_event_attr. */
struct coast_pmu_event {
    uint32_t type;
    uint64_t config;
};

/* Most CPUs have fixed counters for the first two, so these take one that a profiler might want. */
extern const struct coast_pmu_event coast_pmu_hardware[COAST_PMU_EVENTS];

struct coast_pmu;

/* Starts counting. Returns NULL, with errno set, on failure. */
struct coast_pmu *coast_pmu_open(const cpu_set_t *cpus,
                                 const struct coast_pmu_event events[COAST_PMU_EVENTS]);

/* Whether errno, after such a failure, says that there are no counters, rather than none now. */
bool coast_pmu_is_missing(void);

/* Fills all of phase but khz with the time since the last call, or since the start. */
bool coast_pmu_read(struct coast_pmu *pmu, struct coast_phase *phase);

/* Accepts NULL. */
void coast_pmu_close(struct coast_pmu *pmu);

/* Tries this host's hardware counters. Returns NULL if they open, or else why not. */
const char *coast_counters_obstacle(void);

#endif
