#include "solver/hardware/gauge.h"

#include "solver/hardware/busy.h"
#include "solver/hardware/chip.h"
#include "solver/hardware/cpus.h"
#include "solver/hardware/powercap.h"
#include "solver/hardware/sys.h"

#include <stdlib.h>
#include <string.h>

enum {
    COUNTED_CPUS = 64
};

/* The node's meter is renewed this often, so at first it may still show the clock before. */
static const double node_meter_seconds = 0.1;

struct coast_gauge {
    struct coast_pmu *pmu;
    int count;
    struct coast_powercap *powercap; /* may be NULL */
    bool has_node;                   /* the CPUs are all that the node has */

    /* The phase under way. */
    struct coast_phase phase;
    struct coast_count first[COUNTED_CPUS], last[COUNTED_CPUS];
    struct coast_idle_times idle_before, idle_after;
    struct coast_joules joules_before, joules_after;
    double node_watts; /* the sum of so many samples */
    int node_samples;
};

static bool is_whole_node(const cpu_set_t *cpus)
{
    cpu_set_t others = coast_cpus_listed(COAST_SYS, "online");
    bool known = CPU_COUNT(&others) > 0;

    coast_cpus_remove(&others, cpus);
    return known && !CPU_COUNT(&others);
}

struct coast_gauge *coast_gauge_open(const cpu_set_t *cpus, unsigned turn)
{
    const struct coast_chip *chip = coast_chip_read(COAST_SYS);
    cpu_set_t counted = coast_cpus_sample(cpus, COUNTED_CPUS, turn);
    struct coast_pmu *pmu =
        coast_pmu_open(&counted, coast_pmu_hardware, chip->memory_events, chip->memory_event_count);
    struct coast_gauge *gauge = pmu ? calloc(1, sizeof *gauge) : NULL;

    if (!gauge) {
        coast_pmu_close(pmu);
        return NULL;
    }
    gauge->pmu = pmu;
    gauge->count = CPU_COUNT(&counted);
    gauge->powercap = coast_powercap_open(COAST_SYS, cpus);
    gauge->has_node = is_whole_node(cpus);
    return gauge;
}

static void read_joules(struct coast_gauge *gauge, struct coast_joules *joules)
{
    if (gauge->powercap && !coast_powercap_read(gauge->powercap, joules)) {
        coast_powercap_close(gauge->powercap);
        gauge->powercap = NULL;
    }
}

/* Of the node meters that Slurm can read, only this one, on HPE Cray, follows within a phase. */
static void sample_node_meter(struct coast_gauge *gauge)
{
    if (!gauge->has_node || coast_sys_seconds() < gauge->idle_before.at + node_meter_seconds)
        return;

    int64_t watts = coast_sys_number(COAST_SYS "/cray/pm_counters/power");

    if (watts > 0) {
        gauge->node_watts += (double)watts;
        gauge->node_samples++;
    }
}

bool coast_gauge_begin(struct coast_gauge *gauge)
{
    gauge->phase = (struct coast_phase){0};
    gauge->node_watts = 0;
    gauge->node_samples = 0;
    read_joules(gauge, &gauge->joules_before);
    if (!coast_idle_times_read(COAST_PROC_STAT, &gauge->idle_before) ||
        !coast_pmu_read(gauge->pmu, gauge->first))
        return false;
    memcpy(gauge->last, gauge->first, sizeof gauge->last);
    return true;
}

bool coast_gauge_slice(struct coast_gauge *gauge)
{
    struct coast_count now[COUNTED_CPUS];

    if (!coast_pmu_read(gauge->pmu, now))
        return false;
    coast_phase_add_slice(&gauge->phase, gauge->last, now, gauge->count);
    memcpy(gauge->last, now, (size_t)gauge->count * sizeof *now);
    sample_node_meter(gauge);
    return true;
}

static void find_watts(struct coast_gauge *gauge, struct coast_phase *phase)
{
    read_joules(gauge, &gauge->joules_after);
    if (gauge->node_samples) {
        phase->watts = gauge->node_watts / gauge->node_samples;
        phase->whole_node = true;
    } else if (gauge->powercap) {
        phase->watts =
            coast_powercap_watts(&gauge->joules_before, &gauge->joules_after, &phase->whole_node);
    }
}

bool coast_gauge_end(struct coast_gauge *gauge, struct coast_phase *phase)
{
    double busy[COUNTED_CPUS];

    if (!coast_gauge_slice(gauge) || !coast_idle_times_read(COAST_PROC_STAT, &gauge->idle_after))
        return false;
    for (int i = 0; i < gauge->count; i++)
        busy[i] = coast_busy_share(&gauge->idle_before, &gauge->idle_after, gauge->last[i].cpu);
    *phase = gauge->phase;
    coast_phase_sum_up(phase, gauge->first, gauge->last, busy, gauge->count);
    find_watts(gauge, phase);
    return true;
}

void coast_gauge_close(struct coast_gauge *gauge)
{
    if (!gauge)
        return;
    coast_pmu_close(gauge->pmu);
    coast_powercap_close(gauge->powercap);
    free(gauge);
}
