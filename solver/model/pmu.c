/* Each CPU's events form a group, which the kernel schedules as one and one read returns. They are
 * not pinned: if a profiler wants the counters too, the kernel shares them out, and that shows. */
#include "solver/model/pmu.h"

#include <errno.h>
#include <linux/perf_event.h>
#include <math.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

const struct coast_pmu_event coast_pmu_hardware[COAST_PMU_EVENTS] = {
    {PERF_TYPE_HARDWARE, PERF_COUNT_HW_CPU_CYCLES},
    {PERF_TYPE_HARDWARE, PERF_COUNT_HW_INSTRUCTIONS},
    {PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES},
};

/* As the kernel gives it. */
struct totals {
    uint64_t events, enabled_nanos, running_nanos;
    uint64_t counts[COAST_PMU_EVENTS];
};

struct group {
    int fds[COAST_PMU_EVENTS];
    struct totals last;
};

struct coast_pmu {
    int count;
    struct group groups[];
};

/* The kernel is left out, as its idle loop may spin. */
static int open_event(const struct coast_pmu_event *event, int cpu, int leader)
{
    struct perf_event_attr attributes = {
        .type = event->type,
        .size = sizeof attributes,
        .config = event->config,
        .read_format =
            PERF_FORMAT_GROUP | PERF_FORMAT_TOTAL_TIME_ENABLED | PERF_FORMAT_TOTAL_TIME_RUNNING,
        .disabled = leader < 0, /* until the group is whole */
        .exclude_kernel = 1,
        .exclude_hv = 1,
    };

    return (int)syscall(SYS_perf_event_open, &attributes, -1L, (long)cpu, (long)leader,
                        PERF_FLAG_FD_CLOEXEC);
}

static bool open_group(struct group *group, int cpu, const struct coast_pmu_event *events)
{
    *group = (struct group){.fds = {-1, -1, -1}};
    for (int i = 0; i < COAST_PMU_EVENTS; i++) {
        group->fds[i] = open_event(&events[i], cpu, group->fds[0]);
        if (group->fds[i] < 0 && i < COAST_PMU_EVENTS - 1)
            return false;
    }
    return ioctl(group->fds[0], PERF_EVENT_IOC_ENABLE, 0) == 0;
}

struct coast_pmu *coast_pmu_open(const cpu_set_t *cpus,
                                 const struct coast_pmu_event events[COAST_PMU_EVENTS])
{
    struct coast_pmu *pmu = calloc(1, sizeof *pmu + (size_t)CPU_COUNT(cpus) * sizeof *pmu->groups);

    for (int cpu = 0; pmu && cpu < CPU_SETSIZE; cpu++) {
        if (CPU_ISSET(cpu, cpus) && !open_group(&pmu->groups[pmu->count++], cpu, events)) {
            int cause = errno;

            coast_pmu_close(pmu);
            errno = cause;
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

static bool add_group(struct group *group, struct coast_phase *phase)
{
    struct totals now = {0};
    double rates[COAST_PMU_EVENTS];

    if (read(group->fds[0], &now, sizeof now) < (ssize_t)(sizeof now - sizeof *now.counts))
        return false;

    double seconds = fmax((double)(now.enabled_nanos - group->last.enabled_nanos), 1) / 1e9;
    double running = (double)(now.running_nanos - group->last.running_nanos) / 1e9;

    for (int i = 0; i < COAST_PMU_EVENTS; i++)
        rates[i] = (double)(now.counts[i] - group->last.counts[i]) / seconds;
    group->last = now;
    phase->seconds = fmin(phase->seconds, seconds);
    phase->counted = fmin(phase->counted, running / seconds);
    phase->cycles += rates[0];
    phase->peak_cycles = fmax(phase->peak_cycles, rates[0]);
    phase->instructions += rates[1];
    phase->misses += rates[2];
    return true;
}

bool coast_pmu_read(struct coast_pmu *pmu, struct coast_phase *phase)
{
    *phase = (struct coast_phase){.seconds = INFINITY, .counted = 1};
    for (int i = 0; i < pmu->count; i++)
        if (!add_group(&pmu->groups[i], phase))
            return false;
    return pmu->count > 0;
}

void coast_pmu_close(struct coast_pmu *pmu)
{
    for (int i = 0; pmu && i < pmu->count; i++)
        for (int event = COAST_PMU_EVENTS; event-- > 0;)
            if (pmu->groups[i].fds[event] >= 0)
                close(pmu->groups[i].fds[event]);
    free(pmu);
}

const char *coast_counters_obstacle(void)
{
    int cpu = sched_getcpu();
    cpu_set_t cpus;

    CPU_ZERO(&cpus);
    CPU_SET(cpu > 0 ? cpu : 0, &cpus);

    struct coast_pmu *pmu = coast_pmu_open(&cpus, coast_pmu_hardware);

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
