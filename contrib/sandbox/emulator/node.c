#include "contrib/sandbox/emulator/node.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

static const char *const state_names[] = {"on", "off", "booting"};
static const char *const driver_names[] = {"none", "acpi-cpufreq", "intel_pstate"};
static const char *const files[] = {"energy", "power", "speed", "state", "locked"};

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
        cpufreq_boot(&node->cpus[cpu], driver, cpu);
}

static bool set_number(struct node *node, const char *key, const char *value)
{
    const struct {
        const char *key;
        double *member;
    } numbers[] = {
        {"IdleWatts", &node->idle_watts}, {"StaticWatts", &node->static_watts},
        {"MaxWatts", &node->max_watts},   {"Alpha", &node->alpha},
        {"OffWatts", &node->off_watts},   {"BootWatts", &node->boot_watts},
        {"Speed", &node->speed},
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

static bool set_key(struct node *node, const char *key, const char *value)
{
    if (strcasecmp(key, "NodeName") == 0)
        return snprintf(node->name, sizeof(node->name), "%s", value) < (int)sizeof(node->name);
    if (strcasecmp(key, "Driver") != 0)
        return set_number(node, key, value);

    int driver = find(driver_names, COUNT(driver_names), value);

    if (driver >= 0)
        boot(node, (enum cpufreq_driver)driver);
    return driver >= 0;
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
        .joules = 1, /* Slurm takes a counter at 0 for a node with no meter */
        .metered_until = seconds_now(),
    };
    boot(node, CPUFREQ_ACPI);

    char *rest;

    for (char *word = strtok_r(line, " \t\n", &rest); word; word = strtok_r(NULL, " \t\n", &rest)) {
        char *equals = strchr(word, '=');

        if (!equals)
            return word;
        *equals = '\0';
        if (!set_key(node, word, equals + 1))
            return word;
    }
    return node->name[0] ? NULL : "NodeName";
}

/* Each busy CPU draws its share of what the whole node would, above idle, at that CPU's clock. */
static double watts_now(const struct node *node)
{
    if (node->state != NODE_ON)
        return node->state == NODE_OFF ? node->off_watts : node->boot_watts;

    double watts = node->idle_watts;

    for (int cpu = 0; cpu < NODE_CPUS; cpu++) {
        double share = (double)cpufreq_khz(&node->cpus[cpu]) / CPUFREQ_TOP_KHZ;
        double dynamic = (node->max_watts - node->static_watts) * pow(share, node->alpha);

        if (node->busy_cpus & (1U << cpu))
            watts += (node->static_watts + dynamic - node->idle_watts) / NODE_CPUS;
    }
    return watts;
}

void node_meter(struct node *node)
{
    double now = seconds_now();

    node->joules += watts_now(node) * (now - node->metered_until);
    node->metered_until = now;
}

const char *node_file_name(size_t index)
{
    return index < COUNT(files) ? files[index] : NULL;
}

bool node_is_writable(const char *file)
{
    return strcmp(file, "state") == 0 || strcmp(file, "locked") == 0;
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
    else
        return false;
    return true;
}

bool node_store(struct node *node, const char *file, const char *value)
{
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
