#include "contrib/sandbox/emulator/files.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

enum {
    TICKS = 100,         /* in a second, in /proc/stat */
    NOMINAL_PERF = 1000, /* CPPC's number for the clock without boost */
};

/* Each of these prints one file, and returns whether the node has it. which tells alike ones apart.
 */
typedef bool print_function(const struct node *node, int which, FILE *out);

static bool print_energy(const struct node *node, int which, FILE *out)
{
    (void)which;
    return fprintf(out, "%.0f J", node->joules) > 0;
}

static bool print_power(const struct node *node, int which, FILE *out)
{
    (void)which;
    return fprintf(out, "%.0f W", node_watts(node)) > 0;
}

/* What Slurm and coast see of those two. */
static bool print_meter(const struct node *node, int is_power, FILE *out)
{
    return node->meter != METER_NONE &&
           fprintf(out, "%.0f %c", is_power ? node->meter_watts : node->meter_joules,
                   is_power ? 'W' : 'J') > 0;
}

enum {
    GPU_CEILINGS,
    GPU_JOULES,
    GPU_WRITES,
};

/* What no real driver would tell, for tests. */
static bool print_gpus(const struct node *node, int which, FILE *out)
{
    const struct gpus *gpus = &node->gpus;

    if (which == GPU_WRITES)
        fprintf(out, "%ld", gpus->writes);
    for (int i = 0; which != GPU_WRITES && i < (int)gpus->count; i++)
        fprintf(out, "%s%.0f", i ? "\n" : "",
                which == GPU_JOULES ? gpus->list[i].joules : gpus->list[i].ceiling_khz);
    return gpus->count > 0;
}

enum {
    SPEED,
    STATE,
    LOCKED,
    ORDERS,
    SET,
};

static bool print_switch(const struct node *node, int which, FILE *out)
{
    if (which == SPEED)
        fprintf(out, "%g", node->speed);
    else if (which == STATE)
        fputs(node_state_names[node->state], out);
    else if (which == LOCKED)
        fprintf(out, "%d", node->locked);
    else if (which == ORDERS)
        fputs(node_orders_names[node->orders], out);
    return true;
}

static bool print_boost(const struct node *node, int which, FILE *out)
{
    (void)which;
    return node->platform.boost_khz > 0 && fputs("1", out) >= 0;
}

enum {
    HIGHEST_PERF,
    NOMINAL,
    NOMINAL_MHZ,
};

static bool print_cppc(const struct node *node, int which, FILE *out)
{
    const struct cpufreq_platform *platform = &node->platform;
    double top = (double)cpufreq_top_khz(platform);
    double values[] = {[HIGHEST_PERF] = ceil(NOMINAL_PERF * platform->boost_khz / top),
                       [NOMINAL] = NOMINAL_PERF,
                       [NOMINAL_MHZ] = top / 1000};

    return platform->boost_khz > 0 && platform->peak_shown == CPUFREQ_PEAK_IN_CPPC &&
           fprintf(out, "%.0f", values[which]) > 0;
}

static bool print_modalias(const struct node *node, int which, FILE *out)
{
    static const char *const makes[PMU_CHIPS] = {
        [PMU_INTEL] = "0000fam0006mod006A", [PMU_ZEN2] = "0002fam0017mod0031",
        [PMU_ZEN4] = "0002fam0019mod0011",  [PMU_ZEN5] = "0002fam001Amod0002",
        [PMU_OTHER] = "0009fam0018mod0002",
    };
    const char *make = makes[node->pmu.chip];

    (void)which;
    return make && fprintf(out, "cpu:type:x86,ven%s:feature:,0000", make) > 0;
}

static bool print_midr(const struct node *node, int which, FILE *out)
{
    (void)which;
    return node->pmu.chip == PMU_NEOVERSE && fputs("0x00000000410fd4f0", out) >= 0;
}

static bool print_nohz_full(const struct node *node, int which, FILE *out)
{
    (void)which;
    return fputs(node->platform.tickless ? "0-1" : "(null)", out) >= 0;
}

static bool print_socket(const struct node *node, int cpu, FILE *out)
{
    return fprintf(out, "%d", node_socket_of(node, cpu)) > 0;
}

static bool print_stat(const struct node *node, int which, FILE *out)
{
    const double *busy = node->busy_seconds, *idle = node->idle_seconds;
    struct timespec up;

    (void)which;
    clock_gettime(CLOCK_BOOTTIME, &up);
    fprintf(out, "cpu  %.0f 0 0 %.0f 0 0 0 0 0 0\n", floor(TICKS * (busy[0] + busy[1])),
            floor(TICKS * (idle[0] + idle[1])));
    for (int cpu = 0; cpu < NODE_CPUS; cpu++)
        fprintf(out, "cpu%d %.0f 0 0 %.0f 0 0 0 0 0 0\n", cpu, floor(TICKS * busy[cpu]),
                floor(TICKS * idle[cpu]));
    return fprintf(out, "btime %lld", (long long)(time(NULL) - up.tv_sec)) > 0;
}

/* The zone that powercap lists in a place, where psys follows the sockets; or -1. */
static int zone_at(const struct node *node, int place)
{
    int sockets = node_socket_of(node, NODE_CPUS - 1) + 1;

    if (node->powercap == POWERCAP_NONE)
        return -1;
    if (place == ZONE_PSYS || place == sockets)
        return place == sockets && node->powercap == POWERCAP_PSYS ? ZONE_PSYS : -1;
    return place >= ZONE_DRAM && place - ZONE_DRAM >= sockets ? -1 : place;
}

static bool print_zone_name(const struct node *node, int place, FILE *out)
{
    static const char *const names[ZONES] = {"package-0", "package-1", "psys", "dram", "dram"};
    int zone = zone_at(node, place);

    return zone >= 0 && fputs(names[zone], out) >= 0;
}

static bool print_zone_range(const struct node *node, int place, FILE *out)
{
    return zone_at(node, place) >= 0 && fprintf(out, "%.0f", node->wrap_joules * 1e6) > 0;
}

static bool print_zone_energy(const struct node *node, int place, FILE *out)
{
    int zone = zone_at(node, place);

    return zone >= 0 &&
           fprintf(out, "%.0f", fmod(node->zone_joules[zone], node->wrap_joules) * 1e6) > 0;
}

// clang-format off
#define ZONE_FILES(name, place)                                                                    \
    {"powercap/intel-rapl:" name "/name", print_zone_name, place, 0444},                           \
    {"powercap/intel-rapl:" name "/max_energy_range_uj", print_zone_range, place, 0444},           \
    {"powercap/intel-rapl:" name "/energy_uj", print_zone_energy, place, 0400}
// clang-format on

static const struct file {
    const char *name;
    print_function *print;
    int which, mode;
} files[] = {
    {"energy", print_energy, 0, 0444},
    {"power", print_power, 0, 0444},
    {"speed", print_switch, SPEED, 0444},
    {"state", print_switch, STATE, 0644},
    {"locked", print_switch, LOCKED, 0644},
    {"orders", print_switch, ORDERS, 0444},
    {"set", print_switch, SET, 0644},
    {"gpu_ceilings", print_gpus, GPU_CEILINGS, 0644},
    {"gpu_joules", print_gpus, GPU_JOULES, 0444},
    {"gpu_writes", print_gpus, GPU_WRITES, 0444},
    {"boost", print_boost, 0, 0444},
    {"modalias", print_modalias, 0, 0444},
    {"nohz_full", print_nohz_full, 0, 0444},
    {"socket0", print_socket, 0, 0444},
    {"socket1", print_socket, 1, 0444},
    {"stat", print_stat, 0, 0444},
    {"acpi_cppc/highest_perf", print_cppc, HIGHEST_PERF, 0444},
    {"acpi_cppc/nominal_perf", print_cppc, NOMINAL, 0444},
    {"acpi_cppc/nominal_freq", print_cppc, NOMINAL_MHZ, 0444},
    {"pm_counters/energy", print_meter, false, 0444},
    {"pm_counters/power", print_meter, true, 0444},
    {"regs/identification/midr_el1", print_midr, 0, 0444},
    ZONE_FILES("0", 0),
    ZONE_FILES("0:0", ZONE_DRAM),
    ZONE_FILES("1", 1),
    ZONE_FILES("1:0", ZONE_DRAM + 1),
    ZONE_FILES("2", ZONE_PSYS),
};

const char *files_name(size_t index)
{
    return index < COUNT(files) ? files[index].name : NULL;
}

static const struct file *find(const char *name)
{
    for (size_t i = 0; i < COUNT(files); i++)
        if (strcmp(files[i].name, name) == 0)
            return &files[i];
    return NULL;
}

int files_mode(const char *file)
{
    return find(file) ? find(file)->mode : 0;
}

bool files_show(const struct node *node, const char *file, char *text, size_t size)
{
    const struct file *found = find(file);
    FILE *out = found ? fmemopen(text, size, "w") : NULL;

    if (!out)
        return false;

    bool exists = found->print(node, found->which, out);

    fputc('\n', out);
    fclose(out);
    return exists;
}
