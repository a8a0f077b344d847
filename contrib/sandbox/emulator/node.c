#include "contrib/sandbox/emulator/node.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

static const char *const state_names[] = {"on", "off", "booting"};
static const char *const clock_names[] = {"obeyed", "ignored", "faked"};
static const char *const counters_names[] = {"free", "none", "shared"};
static const char *const orders_names[] = {"heard", "refused", "lost"};
static const char *const files[] = {"energy", "power", "speed", "state", "locked", "orders", "set"};

#define COUNT(array) (sizeof(array) / sizeof(*(array)))

static int find(const char *const *names, size_t count, const char *name)
{
    for (size_t i = 0; i < count; i++)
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
    };

    for (size_t i = 0; i < COUNT(numbers); i++) {
        if (strcasecmp(key, numbers[i].key) == 0) {
            char *end;

            *numbers[i].member = strtod(value, &end);
            return end != value && !*end && *numbers[i].member >= 0 && node->speed > 0;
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

static bool set_choice(int *member, const char *const *names, size_t count, const char *value)
{
    int choice = find(names, count, value);

    if (choice >= 0)
        *member = choice;
    return choice >= 0;
}

static bool set_key(struct node *node, const char *key, const char *value)
{
    if (strcasecmp(key, "NodeName") == 0)
        return snprintf(node->name, sizeof(node->name), "%s", value) < (int)sizeof(node->name);
    if (strcasecmp(key, "Frequencies") == 0)
        return set_list(&node->frequencies, value);
    if (strcasecmp(key, "Watts") == 0)
        return set_list(&node->watts, value);
    if (strcasecmp(key, "Clock") == 0)
        return set_choice(&node->platform.clock, clock_names, COUNT(clock_names), value);
    if (strcasecmp(key, "Counters") == 0)
        return set_choice(&node->pmu.state, counters_names, COUNT(counters_names), value);
    if (strcasecmp(key, "Orders") == 0)
        return set_choice(&node->orders, orders_names, COUNT(orders_names), value);
    if (strcasecmp(key, "Driver") != 0)
        return set_number(node, key, value);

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
        .joules = 1, /* Slurm takes a counter at 0 for a node with no meter */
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

/* Each busy CPU draws its share of what the whole node would, above idle, at that CPU's clock. */
static double watts_now(const struct node *node)
{
    if (node->state != NODE_ON)
        return node->state == NODE_OFF ? node->off_watts : node->boot_watts;

    double watts = node->idle_watts;

    for (int cpu = 0; cpu < NODE_CPUS; cpu++)
        if (node->cpus[cpu].busy && !pmu_is_said_idle(&node->pmu, cpu))
            watts += (busy_watts(node, (double)cpufreq_khz(&node->cpus[cpu])) - node->idle_watts) /
                     NODE_CPUS;
    return watts * node->draw;
}

void node_meter(struct node *node)
{
    double now = seconds_now();
    double seconds = now - node->metered_until;

    node->joules += watts_now(node) * seconds;
    for (int cpu = 0; cpu < NODE_CPUS; cpu++)
        pmu_count(&node->pmu, cpu, node->cpus[cpu].busy ? (double)cpufreq_khz(&node->cpus[cpu]) : 0,
                  seconds);
    node->metered_until = now;
}

const char *node_file_name(size_t index)
{
    return index < COUNT(files) ? files[index] : NULL;
}

bool node_is_writable(const char *file)
{
    return strcmp(file, "state") == 0 || strcmp(file, "locked") == 0 || strcmp(file, "set") == 0;
}

bool node_show(const struct node *node, const char *file, char *text, size_t size)
{
    if (strcmp(file, "energy") == 0)
        snprintf(text, size, "%.0f J\n", node->joules);
    else if (strcmp(file, "power") == 0)
        snprintf(text, size, "%.0f W\n", watts_now(node));
    else if (strcmp(file, "speed") == 0)
        snprintf(text, size, "%g\n", node->speed);
    else if (strcmp(file, "state") == 0)
        snprintf(text, size, "%s\n", state_names[node->state]);
    else if (strcmp(file, "locked") == 0)
        snprintf(text, size, "%d\n", node->locked);
    else if (strcmp(file, "orders") == 0)
        snprintf(text, size, "%s\n", orders_names[node->orders]);
    else if (strcmp(file, "set") == 0)
        text[0] = '\0';
    else
        return false;
    return true;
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

    int state = find(state_names, COUNT(state_names), value);

    if (state < 0)
        return false;
    node->state = (enum node_state)state;
    if (state == NODE_OFF)
        boot(node, node->cpus[0].driver);
    return true;
}
