/* A node's emulated counters. They follow what its programs do, at the clock that they really have.
 */
#ifndef SANDBOX_PMU_H
#define SANDBOX_PMU_H

#include "contrib/sandbox/emulator/activity.h"

enum {
    PMU_CPUS = 2,
    PMU_GROUP_EVENTS = 4,
};

enum pmu_state {
    PMU_FREE,
    PMU_NONE,
    PMU_SHARED, /* a profiler has the counters half of the time */
};

/* The make of CPU, which decides what each event counts. */
enum pmu_chip {
    PMU_INTEL,
    PMU_ZEN2,
    PMU_ZEN4,
    PMU_ZEN5,
    PMU_NEOVERSE,
    PMU_OTHER,
    PMU_CHIPS,
};

enum pmu_total {
    PMU_ENABLED_NANOS,
    PMU_RUNNING_NANOS,
    PMU_CYCLES,
    PMU_USER_CYCLES,
    PMU_INSTRUCTIONS,
    PMU_MISSES,          /* lines from memory */
    PMU_DEMAND_MISSES,   /* those that the program waited for */
    PMU_PREFETCH_MISSES, /* and the others */
    PMU_NEAR_MISSES,     /* of a core's own caches, which spinning causes too */
    PMU_NOTHING,
    PMU_TOTALS,
};

/* A program that has said what it is doing. */
struct program {
    struct program *next;
    struct activity activity;
};

struct pmu {
    int state; /* a pmu_state */
    int chip;  /* a pmu_chip */
    struct program *programs;
    double totals[PMU_CPUS][PMU_TOTALS];
};

/* Events that were opened together on one CPU. Starts as all zeros. */
struct pmu_group {
    int cpu, count;
    enum pmu_total events[PMU_GROUP_EVENTS];
    bool enabled;
    double at_start[PMU_TOTALS];
};

/* Counts so many seconds on a CPU that could run at khz, and with no limit at full_khz. khz is 0 if
 * nothing runs there. */
void pmu_count(struct pmu *pmu, int cpu, double khz, double full_khz, double seconds);

/* What the latest program to work on the CPU is doing; failing that, one that idles; or NULL. */
const struct activity *pmu_activity_on(const struct pmu *pmu, int cpu);

/* text is as for activity_parse. The program stays the caller's, who must end it. */
bool pmu_set_activity(struct pmu *pmu, struct program *program, const char *text);
void pmu_end_program(struct pmu *pmu, const struct program *program);

/* text is "CPU TYPE CONFIG EXCLUDE_KERNEL", as in perf_event_attr. Returns false if there is no
 * such counter. */
bool pmu_add_event(const struct pmu *pmu, struct pmu_group *group, const char *text);

void pmu_enable_group(const struct pmu *pmu, struct pmu_group *group);

/* Fills buffer as the kernel does for PERF_FORMAT_GROUP with both times. Returns the size. */
size_t pmu_read_group(const struct pmu *pmu, const struct pmu_group *group, char *buffer,
                      size_t size);

#endif
