/* Each CPU's events form a group, which the kernel schedules as one and one read returns. They are
 * not pinned: if a profiler wants the counters too, the kernel shares them out, and that shows. */
#include "solver/model/pmu.h"

#include <errno.h>
#include <linux/perf_event.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

enum {
    CYCLES,
    INSTRUCTIONS,
    MOST_EVENTS = COAST_PMU_BASIC_EVENTS + COAST_PMU_MEMORY_EVENTS,
};

const struct coast_pmu_event coast_pmu_hardware[COAST_PMU_BASIC_EVENTS] = {
    [CYCLES] = {PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES},
    [INSTRUCTIONS] = {PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS},
};

/* As the kernel gives it. */
struct totals {
    uint64_t events, enabled_nanos, running_nanos;
    uint64_t counts[MOST_EVENTS];
};

struct group {
    int cpu;
    int fds[MOST_EVENTS]; /* the first leads */
    int count;
    bool has_misses;
};

struct coast_pmu {
    int count;
    struct group groups[];
};

/* Progress leaves the kernel out, as its idle loop may spin. */
static bool add_event(struct group *group, const struct coast_pmu_event *event)
{
    bool leads = group->count == CYCLES;
    struct perf_event_attr attributes = {
        .type = event->type,
        .size = sizeof attributes,
        .config = event->config,
        .read_format =
            PERF_FORMAT_GROUP | PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
        .disabled = leads, /* until the group is whole */
        .exclude_kernel = !leads,
        .exclude_hv = !leads,
    };
    int fd = (int)syscall(SYS_perf_event_open, &attributes, -1L, (long)group->cpu,
                          leads ? -1L : (long)group->fds[0], PERF_FLAG_FD_CLOEXEC);

    if (fd >= 0)
        group->fds[group->count++] = fd;
    return fd >= 0;
}

static bool add_events(struct group *group, const struct coast_pmu_event *events, int count)
{
    for (int i = 0; i < count; i++)
        if (!add_event(group, &events[i]))
            return false;
    return true;
}

struct coast_pmu *coast_pmu_open(const cpu_set_t *cpus,
                                 const struct coast_pmu_event basic[COAST_PMU_BASIC_EVENTS],
                                 const struct coast_pmu_event *memory, int memory_count)
{
    struct coast_pmu *pmu = calloc(1, sizeof *pmu + (size_t)CPU_COUNT(cpus) * sizeof *pmu->groups);

    for (int cpu = 0; pmu && cpu < CPU_SETSIZE; cpu++) {
        if (!CPU_ISSET(cpu, cpus))
            continue;

        struct group *group = &pmu->groups[pmu->count++];

        group->cpu = cpu;

        bool opened = add_events(group, basic, COAST_PMU_BASIC_EVENTS);

        group->has_misses = opened && add_events(group, memory, memory_count);
        if (!opened || ioctl(group->fds[0], PERF_EVENT_IOC_ENABLE, 0) < 0) {
            coast_pmu_close(pmu);
            return NULL;
        }
    }
    return pmu;
}

bool coast_pmu_is_missing(void)
{
    return errno != EBUSY && errno != EMFILE && errno != ENFILE && errno != ENOMEM &&
           errno != EINTR;
}

static bool read_group(const struct group *group, struct coast_count *count)
{
    struct totals totals = {0};

    if (read(group->fds[0], &totals, sizeof totals) <= 0 || totals.events != (uint64_t)group->count)
        return false;
    *count = (struct coast_count){
        .cpu = group->cpu,
        .seconds = (double)totals.enabled_nanos / 1e9,
        .counted_seconds = (double)totals.running_nanos / 1e9,
        .cycles = (double)totals.counts[CYCLES],
        .instructions = (double)totals.counts[INSTRUCTIONS],
    };
    for (int i = COAST_PMU_BASIC_EVENTS; group->has_misses && i < group->count; i++)
        count->misses += (double)totals.counts[i];
    return true;
}

bool coast_pmu_read(const struct coast_pmu *pmu, struct coast_count *counts)
{
    for (int i = 0; i < pmu->count; i++)
        if (!read_group(&pmu->groups[i], &counts[i]))
            return false;
    return pmu->count > 0;
}

/* Keeps errno. */
void coast_pmu_close(struct coast_pmu *pmu)
{
    int cause = errno;

    for (int i = 0; pmu && i < pmu->count; i++)
        for (int event = pmu->groups[i].count; event-- > 0;)
            close(pmu->groups[i].fds[event]);
    free(pmu);
    errno = cause;
}

const char *coast_counters_obstacle(void)
{
    int cpu = sched_getcpu();
    cpu_set_t cpus;

    CPU_ZERO(&cpus);
    CPU_SET(cpu > 0 ? cpu : 0, &cpus);

    struct coast_pmu *pmu = coast_pmu_open(&cpus, coast_pmu_hardware, NULL, 0);

    if (pmu) {
        coast_pmu_close(pmu);
        return NULL;
    }
    if (errno == EACCES || errno == EPERM)
        return "perf_event_open is not permitted to this user";
    if (errno == ENOSYS)
        return "the kernel has no perf_event_open";
    return coast_pmu_is_missing()
               ? "the CPUs show no hardware counters, as in most virtual machines"
               : "the hardware counters are in use";
}
