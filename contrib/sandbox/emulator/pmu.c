#include "contrib/sandbox/emulator/pmu.h"

#include <linux/perf_event.h>
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Per cycle at the top clock. */
static const double stalled_instructions = 0.5, free_instructions = 2, spun_instructions = 2.5;
static const double stalled_misses = 0.02, free_misses = 0.00002;
static const double near_misses = 0.003, spun_near_misses = 0.01;

static const double prefetched = 0.7; /* of the misses at the top clock; more at a lower one */

static bool is_on(const struct activity *activity, int cpu)
{
    return activity->cpus & (1U << cpu);
}

/* A curve's is that between its top and three quarters of it. */
static double sensitivity_of(const struct activity *activity, double full_khz)
{
    double lower_khz = 0.75 * activity_khz(activity, full_khz);

    return fmin(fmax(3 * (activity_slowdown(activity, lower_khz, full_khz) - 1), 0), 1);
}

/* Real work goes at the program's own pace, and spinning at the clock's. */
static void count_activity(double *totals, const struct activity *activity, double khz,
                           double full_khz, double seconds)
{
    double b = sensitivity_of(activity, full_khz);
    double user = 1 - activity->kernel;
    double cycles = 1000 * activity_khz(activity, khz) * seconds;
    double spun = cycles * user * activity->spin;
    double work = user * (1 - activity->spin) * 1000 * activity_khz(activity, full_khz) * seconds /
                  activity_slowdown(activity, khz, full_khz);
    double misses = work * ((1 - b) * stalled_misses + b * free_misses);
    double demanded = misses * (1 - prefetched) * khz / full_khz;

    totals[PMU_CYCLES] += cycles;
    totals[PMU_USER_CYCLES] += cycles * user;
    totals[PMU_INSTRUCTIONS] +=
        work * ((1 - b) * stalled_instructions + b * free_instructions) + spun * spun_instructions;
    totals[PMU_MISSES] += misses;
    totals[PMU_DEMAND_MISSES] += demanded;
    totals[PMU_PREFETCH_MISSES] += misses - demanded;
    totals[PMU_NEAR_MISSES] += misses + work * near_misses + spun * spun_near_misses;
}

void pmu_count(struct pmu *pmu, int cpu, double khz, double full_khz, double seconds)
{
    double running = pmu->state == PMU_SHARED ? seconds / 2 : seconds;
    int sharers = 0;

    pmu->totals[cpu][PMU_ENABLED_NANOS] += seconds * 1e9;
    pmu->totals[cpu][PMU_RUNNING_NANOS] += running * 1e9;
    for (const struct program *each = pmu->programs; each; each = each->next)
        sharers += is_on(&each->activity, cpu) && !each->activity.idle;
    for (const struct program *each = pmu->programs; each && khz > 0; each = each->next)
        if (is_on(&each->activity, cpu) && !each->activity.idle)
            count_activity(pmu->totals[cpu], &each->activity, khz, full_khz, running / sharers);
}

const struct activity *pmu_activity_on(const struct pmu *pmu, int cpu)
{
    const struct activity *found = NULL;

    for (const struct program *each = pmu->programs; each; each = each->next)
        if (is_on(&each->activity, cpu) && (!found || found->idle))
            found = &each->activity;
    return found;
}

bool pmu_set_activity(struct pmu *pmu, struct program *program, const char *text)
{
    struct activity said;

    if (!activity_parse(&said, text))
        return false;
    pmu_end_program(pmu, program);
    *program = (struct program){pmu->programs, said};
    pmu->programs = program;
    return true;
}

void pmu_end_program(struct pmu *pmu, const struct program *program)
{
    struct program **link = &pmu->programs;

    while (*link && *link != program)
        link = &(*link)->next;
    if (*link)
        *link = program->next;
}

/* Hardware takes any number, and counts nothing for one that means nothing to it. */
static enum pmu_total raw_event(int chip, long config)
{
    static const struct {
        int chip;
        int config;
        enum pmu_total total;
    } events[] = {
        {PMU_ZEN2, 0x4843, PMU_DEMAND_MISSES}, {PMU_ZEN2, 0x485a, PMU_PREFETCH_MISSES},
        {PMU_ZEN4, 0x4844, PMU_MISSES},        {PMU_ZEN5, 0x4844, PMU_MISSES},
        {PMU_NEOVERSE, 0x37, PMU_MISSES},
    };

    for (size_t i = 0; i < sizeof(events) / sizeof(*events); i++)
        if (events[i].chip == chip && events[i].config == config)
            return events[i].total;
    return PMU_NOTHING;
}

bool pmu_add_event(const struct pmu *pmu, struct pmu_group *group, const char *text)
{
    char *rest;
    long cpu = strtol(text, &rest, 10);
    long type = strtol(rest, &rest, 10);
    long config = strtol(rest, &rest, 10);
    bool user_only = strtol(rest, NULL, 10);
    enum pmu_total total;

    if (pmu->state == PMU_NONE || cpu < 0 || cpu >= PMU_CPUS || group->count == PMU_GROUP_EVENTS)
        return false;
    if (type == PERF_TYPE_RAW)
        total = raw_event(pmu->chip, config);
    else if (config == PERF_COUNT_HW_CPU_CYCLES)
        total = user_only ? PMU_USER_CYCLES : PMU_CYCLES;
    else if (config == PERF_COUNT_HW_INSTRUCTIONS)
        total = PMU_INSTRUCTIONS;
    else if (config == PERF_COUNT_HW_CACHE_MISSES)
        total = pmu->chip == PMU_INTEL ? PMU_MISSES : PMU_NEAR_MISSES;
    else
        return false;
    group->events[group->count++] = total;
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
