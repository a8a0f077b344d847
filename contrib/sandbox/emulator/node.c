#include "contrib/sandbox/emulator/node.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

const char *const node_state_names[] = {"on", "off", "booting", NULL};
const char *const node_orders_names[] = {"heard", "refused", "lost", NULL};

/* Of an idle node's watts, the share outside its sockets and memory; of the rest, the memory's. */
static const double outside_share = 0.5, memory_share = 0.125;

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

/* names ends at count, or at NULL. */
static int find(const char *const *names, size_t count, const char *name)
{
    for (size_t i = 0; i < count && names[i]; i++)
        if (strcmp(names[i], name) == 0)
            return (int)i;
    return -1;
}

static double seconds_now(void)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static void boot(struct node *node, enum cpufreq_driver driver)
{
    for (int cpu = 0; cpu < NODE_CPUS; cpu++)
        cpufreq_boot(&node->cpus[cpu], driver, &node->platform, cpu);
}

static bool set_number(struct node *node, const char *key, const char *value)
{
    const struct {
        const char *key;
        double *member;
    } numbers[] = {
        {"IdleWatts", &node->idle_watts},
        {"StaticWatts", &node->static_watts},
        {"MaxWatts", &node->max_watts},
        {"Alpha", &node->alpha},
        {"OffWatts", &node->off_watts},
        {"BootWatts", &node->boot_watts},
        {"Speed", &node->speed},
        {"Draw", &node->draw},
        {"WriteMillis", &node->write_millis},
        {"ThermalKHz", &node->platform.thermal_khz},
        {"TopKHz", &node->platform.top_khz},
        {"BoostKHz", &node->platform.boost_khz},
        {"Sag", &node->platform.sag},
        {"Sockets", &node->sockets},
        {"WrapJoules", &node->wrap_joules},
        {"MeterWatts", &node->stuck_watts},
        {"Gpus", &node->gpus.count},
        {"GpuFirstMinor", &node->gpus.first_minor},
        {"GpuTopKHz", &node->gpus.top_khz},
        {"GpuLimitWatts", &node->gpus.limit_watts},
        {"GpuDraw", &node->gpus.draw},
        {"GpuStepMillis", &node->gpus.step_millis},
    };

    for (size_t i = 0; i < COUNT(numbers); i++) {
        if (strcasecmp(key, numbers[i].key) == 0) {
            char *end;

            *numbers[i].member = strtod(value, &end);
            return end != value && !*end && *numbers[i].member >= 0 && node->speed > 0 &&
                   node->platform.sag < 1 && node->wrap_joules > 0 && gpus_are_valid(&node->gpus) &&
                   (node->sockets == 1 || node->sockets == NODE_CPUS);
        }
    }
    return false;
}

static bool set_list(struct numbers *list, const char *value)
{
    char *end;

    for (list->count = 0; list->count < MAX_POINTS; value = end + 1) {
        double number = strtod(value, &end);

        if (end == value || !(number > 0))
            return false;
        list->values[list->count++] = number;
        if (*end != ',')
            return !*end;
    }
    return false;
}

static bool set_choice(struct node *node, const char *key, const char *value)
{
    const struct {
        const char *key;
        int *member;
        const char *const *names;
    } choices[] = {
        {"Clock", &node->platform.clock, (const char *[]){"obeyed", "ignored", "faked", NULL}},
        {"Peak", &node->platform.peak_shown, (const char *[]){"cpuinfo", "cppc", "hidden", NULL}},
        {"NohzFull", &node->platform.tickless, (const char *[]){"no", "yes", NULL}},
        {"Counters", &node->pmu.state, (const char *[]){"free", "none", "shared", NULL}},
        {"Cpu", &node->pmu.chip,
         (const char *[]){"intel", "zen2", "zen4", "zen5", "neoverse", "other", NULL}},
        {"Meter", &node->meter, (const char *[]){"present", "none", "frozen", "stuck", NULL}},
        {"Powercap", &node->powercap, (const char *[]){"sockets", "psys", "none", NULL}},
        {"Orders", &node->orders, node_orders_names},
        {"GpuDriver", &node->gpus.unloaded, (const char *[]){"loaded", "unloaded", NULL}},
        {"GpuPersistence", &node->gpus.transient, (const char *[]){"on", "off", NULL}},
        {"GpuRefuse", &node->gpus.refused, gpu_calls_names},
        {"GpuHang", &node->gpus.hung, gpu_calls_names},
        {"GpuClock", &node->gpus.ignores_locks, (const char *[]){"obeyed", "ignored", NULL}},
        {"GpuLost", &node->gpus.lost, (const char *[]){"no", "yes", NULL}},
        {"GpuEnergy", &node->gpus.no_energy, (const char *[]){"present", "none", NULL}},
        {"Gpm", &node->gpus.gpm, (const char *[]){"present", "none", "denied", NULL}},
        {"Mig", &node->gpus.mig, (const char *[]){"off", "on", NULL}},
    };

    for (size_t i = 0; i < COUNT(choices); i++) {
        if (strcasecmp(key, choices[i].key) == 0) {
            *choices[i].member = find(choices[i].names, SIZE_MAX, value);
            return *choices[i].member >= 0;
        }
    }
    return false;
}

/* value is "all", or the place of one GPU. */
static bool set_faulty(struct gpus *gpus, const char *value)
{
    char *end;
    unsigned long place = strtoul(value, &end, 10);
    bool is_place = end != value && !*end && place < MAX_GPUS;

    gpus->faulty = is_place ? 1U << place : ~0U;
    return is_place || strcmp(value, "all") == 0;
}

static bool set_key(struct node *node, const char *key, const char *value)
{
    if (strcasecmp(key, "NodeName") == 0)
        return snprintf(node->name, sizeof(node->name), "%s", value) < (int)sizeof(node->name);
    if (strcasecmp(key, "Frequencies") == 0)
        return set_list(&node->frequencies, value);
    if (strcasecmp(key, "Watts") == 0)
        return set_list(&node->watts, value);
    if (strcasecmp(key, "GpuFaulty") == 0)
        return set_faulty(&node->gpus, value);
    if (strcasecmp(key, "Driver") != 0) {
        bool taken = set_choice(node, key, value) || set_number(node, key, value);

        if (strcasecmp(key, "TopKHz") == 0)
            boot(node, node->cpus[0].driver);
        if (node->gpus.unloaded)
            gpus_reload(&node->gpus);
        return taken;
    }

    int driver = find(cpufreq_driver_names, CPUFREQ_DRIVERS, value);

    if (driver >= 0)
        boot(node, (enum cpufreq_driver)driver);
    return driver >= 0;
}

static const char *set_keys(struct node *node, char *line)
{
    char *rest;

    for (char *word = strtok_r(line, " \t\n", &rest); word; word = strtok_r(NULL, " \t\n", &rest)) {
        char *equals = strchr(word, '=');

        if (!equals)
            return word;
        *equals = '\0';
        if (!set_key(node, word, equals + 1))
            return word;
    }
    for (int i = 1; i < node->frequencies.count; i++)
        if (node->frequencies.values[i] <= node->frequencies.values[i - 1])
            return "Frequencies";
    if (node->watts.count != node->frequencies.count)
        return "Watts";
    return node->name[0] ? NULL : "NodeName";
}

const char *node_parse(struct node *node, char *line)
{
    *node = (struct node){
        .idle_watts = 90,
        .static_watts = 100,
        .max_watts = 400,
        .alpha = 3,
        .off_watts = 10,
        .boot_watts = 150,
        .speed = 1,
        .draw = 1,
        .sockets = 1,
        .wrap_joules = 262143,
        .gpus = gpus_default(),
        .joules = 1,
        .meter_joules = 1, /* Slurm takes a counter at 0 for a node with no meter */
        .metered_until = seconds_now(),
    };
    boot(node, CPUFREQ_ACPI);
    return set_keys(node, line);
}

/* A table is read along straight lines between its points, and is flat beyond them. */
static double busy_watts(const struct node *node, double khz)
{
    const double *at = node->frequencies.values;
    const double *watts = node->watts.values;
    int i = 0;

    if (!node->watts.count)
        return node->static_watts +
               (node->max_watts - node->static_watts) * pow(khz / CPUFREQ_TOP_KHZ, node->alpha);
    while (i < node->watts.count - 1 && at[i] < khz)
        i++;
    if (i == 0 || at[i] <= khz)
        return watts[i];
    return watts[i] - (watts[i] - watts[i - 1]) * (at[i] - khz) / (at[i] - at[i - 1]);
}

/* A busy CPU draws its share of what the whole node would, above idle, at that CPU's clock. */
static double added_watts(const struct node *node, int cpu)
{
    const struct activity *activity = pmu_activity_on(&node->pmu, cpu);
    double khz = (double)cpufreq_khz(&node->cpus[cpu]);

    if (!node->cpus[cpu].busy)
        return 0;

    double watts = activity ? activity_watts(activity, khz) : 0;

    if (watts == 0)
        watts = busy_watts(node, activity ? activity_khz(activity, khz) : khz);
    return (watts - node->idle_watts) / NODE_CPUS;
}

double node_watts(const struct node *node)
{
    if (node->state != NODE_ON)
        return node->state == NODE_OFF ? node->off_watts : node->boot_watts;

    double watts = node->idle_watts;

    for (int cpu = 0; cpu < NODE_CPUS; cpu++)
        watts += added_watts(node, cpu);
    return watts * node->draw + gpus_watts(&node->gpus);
}

int node_socket_of(const struct node *node, int cpu)
{
    return node->sockets > 1 ? cpu : 0;
}

static void note_load(struct node *node, int cpu)
{
    const struct activity *activity = pmu_activity_on(&node->pmu, cpu);
    struct cpufreq *policy = &node->cpus[cpu];

    policy->busy = node->has_task[cpu] && !(activity && activity->idle);
    policy->load_khz = activity ? (long)activity_khz(activity, (double)cpufreq_khz(policy)) : 0;
}

static void meter_cpu(struct node *node, int cpu, double seconds)
{
    const struct cpufreq *policy = &node->cpus[cpu];
    int socket = node_socket_of(node, cpu);
    double watts = node->idle_watts * (1 - outside_share) / NODE_CPUS + added_watts(node, cpu);

    node->zone_joules[socket] += watts * node->draw * (1 - memory_share) * seconds;
    node->zone_joules[ZONE_DRAM + socket] += watts * node->draw * memory_share * seconds;
    (policy->busy ? node->busy_seconds : node->idle_seconds)[cpu] += seconds;
    pmu_count(&node->pmu, cpu, policy->busy ? (double)cpufreq_khz(policy) : 0,
              (double)cpufreq_full_khz(&node->platform), seconds);
}

static void run_meter(struct node *node, double watts, double seconds)
{
    if (node->meter == METER_FROZEN)
        return;
    if (node->meter != METER_STUCK)
        node->meter_watts = watts;
    else if (node->stuck_watts > 0)
        node->meter_watts = node->stuck_watts;
    node->meter_joules += node->meter_watts * seconds;
}

void node_meter(struct node *node)
{
    double now = seconds_now();
    double seconds = now - node->metered_until;

    for (int cpu = 0; cpu < NODE_CPUS; cpu++) {
        note_load(node, cpu);
        meter_cpu(node, cpu, seconds);
    }

    double watts = node_watts(node);

    node->joules += watts * seconds;
    node->zone_joules[ZONE_PSYS] += watts * seconds;
    run_meter(node, watts, seconds);
    gpus_meter(&node->gpus, now, seconds);
    node->metered_until = now;
}

bool node_store(struct node *node, const char *file, char *value)
{
    if (strcmp(file, "set") == 0) {
        struct node before = *node;
        bool taken = !set_keys(node, value);

        if (!taken)
            *node = before;
        return taken;
    }
    if (strcmp(file, "locked") == 0) {
        node->locked = strcmp(value, "0") != 0;
        return true;
    }

    if (strcmp(file, "gpu_ceilings") == 0)
        return gpus_set_ceiling(&node->gpus, value);

    int state = find(node_state_names, SIZE_MAX, value);

    if (state < 0)
        return false;
    node->state = (enum node_state)state;
    if (state == NODE_OFF) {
        boot(node, node->cpus[0].driver);
        gpus_reload(&node->gpus);
    }
    return true;
}
