/* A node's emulated counters. They follow what its programs do, at the clock that they really have.
 */
#ifndef SANDBOX_PMU_H
#define SANDBOX_PMU_H

#include <stdbool.h>
#include <stddef.h>

enum {
    PMU_CPUS = 2,
    PMU_GROUP_EVENTS = 4,
};

enum pmu_state {
    PMU_FREE,
    PMU_NONE,
    PMU_SHARED, /* a profiler has the counters half of the time */
};

enum pmu_total {
    PMU_ENABLED_NANOS,
    PMU_RUNNING_NANOS,
    PMU_CYCLES,
    PMU_INSTRUCTIONS,
    PMU_MISSES,
    PMU_TOTALS,
};

/* What one program is doing. */
struct activity {
    struct activity *next;
    unsigned cpus; /* a bit for each */
    bool idle;
    double sensitivity;
    double spin; /* the share of its time in which it spins, waiting */
};

struct pmu {
    int state; /* a pmu_state */
    struct activity *activities;
    double totals[PMU_CPUS][PMU_TOTALS];
};

/* Events that were opened together on one CPU. Starts as all zeros. */
struct pmu_group {
    int cpu, count;
    enum pmu_total events[PMU_GROUP_EVENTS];
    bool enabled;
    double at_start[PMU_TOTALS];
};

/* Counts so many seconds on a CPU. khz is 0 if nothing runs there. */
void pmu_count(struct pmu *pmu, int cpu, double khz, double seconds);

/* Whether there are programs on the CPU that say what they do, and all of them idle. */
bool pmu_is_said_idle(const struct pmu *pmu, int cpu);

/* text is "CPUS IDLE SENSITIVITY SPIN". The activity stays the caller's, who must end it. */
bool pmu_set_activity(struct pmu *pmu, struct activity *activity, const char *text);
void pmu_end_activity(struct pmu *pmu, const struct activity *activity);

/* text is "CPU CONFIG", of a PERF_TYPE_HARDWARE event. Returns false if there is no such counter.
 */
bool pmu_add_event(const struct pmu *pmu, struct pmu_group *group, const char *text);

void pmu_enable_group(const struct pmu *pmu, struct pmu_group *group);

/* Fills buffer as the kernel does for PERF_FORMAT_GROUP with both times. Returns the size. */
size_t pmu_read_group(const struct pmu *pmu, const struct pmu_group *group, char *buffer,
                      size_t size);

#endif
