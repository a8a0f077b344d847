#include "contrib/sandbox/emulator/pmu.h"

#include "contrib/sandbox/emulator/cpufreq.h"

#include <linux/perf_event.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Per cycle at the top clock. */
static const double stalled_instructions = 0.5, free_instructions = 2, spun_instructions = 2.5;
static const double stalled_misses = 0.02, free_misses = 0.00002;

static bool is_on(const struct activity *activity, int cpu)
{
    return activity->cpus & (1U << cpu);
}

/* Real work goes at the program's own pace, and spinning at the clock's. */
static void count_activity(double *totals, const struct activity *activity, double khz,
                           double seconds)
{
    double b = activity->sensitivity;
    double cycles = 1000 * khz * seconds;
    double work = (1 - activity->spin) * 1000 * CPUFREQ_TOP_KHZ * seconds /
                  (1 - b + b * CPUFREQ_TOP_KHZ / khz);

    totals[PMU_CYCLES] += cycles;
    totals[PMU_INSTRUCTIONS] += work * ((1 - b) * stalled_instructions + b * free_instructions) +
                                cycles * activity->spin * spun_instructions;
    totals[PMU_MISSES] += work * ((1 - b) * stalled_misses + b * free_misses);
}

void pmu_count(struct pmu *pmu, int cpu, double khz, double seconds)
{
    double running = pmu->state == PMU_SHARED ? seconds / 2 : seconds;
    int sharers = 0;

    pmu->totals[cpu][PMU_ENABLED_NANOS] += seconds * 1e9;
    pmu->totals[cpu][PMU_RUNNING_NANOS] += running * 1e9;
    for (const struct activity *each = pmu->activities; each; each = each->next)
        sharers += is_on(each, cpu) && !each->idle;
    for (const struct activity *each = pmu->activities; each && khz > 0; each = each->next)
        if (is_on(each, cpu) && !each->idle)
            count_activity(pmu->totals[cpu], each, khz, running / sharers);
}

bool pmu_is_said_idle(const struct pmu *pmu, int cpu)
{
    bool any = false;

    for (const struct activity *each = pmu->activities; each; each = each->next) {
        if (is_on(each, cpu) && !each->idle)
            return false;
        any |= is_on(each, cpu);
    }
    return any;
}

bool pmu_set_activity(struct pmu *pmu, struct activity *activity, const char *text)
{
    char *rest;
    struct activity said = {.cpus = (unsigned)strtoul(text, &rest, 10)};

    said.idle = strtol(rest, &rest, 10);
    said.sensitivity = strtod(rest, &rest);
    said.spin = strtod(rest, &rest);
    if (*rest ||
        !(said.sensitivity >= 0 && said.sensitivity <= 1 && said.spin >= 0 && said.spin <= 1))
        return false;
    pmu_end_activity(pmu, activity);
    said.next = pmu->activities;
    *activity = said;
    pmu->activities = activity;
    return true;
}

void pmu_end_activity(struct pmu *pmu, const struct activity *activity)
{
    struct activity **link = &pmu->activities;

    while (*link && *link != activity)
        link = &(*link)->next;
    if (*link)
        *link = activity->next;
}

bool pmu_add_event(const struct pmu *pmu, struct pmu_group *group, const char *text)
{
    char *rest;
    long cpu = strtol(text, &rest, 10);
    long config = strtol(rest, NULL, 10);

    if (pmu->state == PMU_NONE || cpu < 0 || cpu >= PMU_CPUS || group->count == PMU_GROUP_EVENTS)
        return false;
    if (config == PERF_COUNT_HW_CPU_CYCLES)
        group->events[group->count++] = PMU_CYCLES;
    else if (config == PERF_COUNT_HW_INSTRUCTIONS)
        group->events[group->count++] = PMU_INSTRUCTIONS;
    else if (config == PERF_COUNT_HW_CACHE_MISSES)
        group->events[group->count++] = PMU_MISSES;
    else
        return false;
    group->cpu = (int)cpu;
    return true;
}

void pmu_enable_group(const struct pmu *pmu, struct pmu_group *group)
{
    group->enabled = true;
    memcpy(group->at_start, pmu->totals[group->cpu], sizeof(group->at_start));
}

static uint64_t counted(const struct pmu *pmu, const struct pmu_group *group, enum pmu_total total)
{
    return group->enabled ? (uint64_t)(pmu->totals[group->cpu][total] - group->at_start[total]) : 0;
}

size_t pmu_read_group(const struct pmu *pmu, const struct pmu_group *group, char *buffer,
                      size_t size)
{
    uint64_t words[3 + PMU_GROUP_EVENTS] = {(uint64_t)group->count,
                                            counted(pmu, group, PMU_ENABLED_NANOS),
                                            counted(pmu, group, PMU_RUNNING_NANOS)};
    size_t length = (3 + (size_t)group->count) * sizeof(*words);

    for (int i = 0; i < group->count; i++)
        words[3 + i] = counted(pmu, group, group->events[i]);
    if (size < length)
        return 0;
    memcpy(buffer, words, length);
    return length;
}
