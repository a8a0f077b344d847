#include "contrib/sandbox/emulator/cpufreq.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ACPI_STEP_KHZ = 200000,
    PSTATE_STEP_KHZ = 100000,
};

static const char *const acpi_governors[] = {"conservative", "ondemand",  "userspace", "powersave",
                                             "performance",  "schedutil", NULL};
static const char *const pstate_governors[] = {"performance", "powersave", NULL};

static const char *const files[] = {
    "affected_cpus",
    "cpuinfo_cur_freq",
    "cpuinfo_max_freq",
    "cpuinfo_min_freq",
    "related_cpus",
    "scaling_available_frequencies",
    "scaling_available_governors",
    "scaling_cur_freq",
    "scaling_driver",
    "scaling_governor",
    "scaling_max_freq",
    "scaling_min_freq",
    "scaling_setspeed",
};

static bool is(const char *a, const char *b)
{
    return strcmp(a, b) == 0;
}

static long clamp(long value, long low, long high)
{
    return value < low ? low : value > high ? high : value;
}

static const char *const *governors(const struct cpufreq *policy)
{
    return policy->driver == CPUFREQ_ACPI ? acpi_governors : pstate_governors;
}

static long round_down(const struct cpufreq *policy, long khz)
{
    return khz - khz % (policy->driver == CPUFREQ_ACPI ? ACPI_STEP_KHZ : PSTATE_STEP_KHZ);
}

/* acpi-cpufreq shows a limit as an entry of its table; intel_pstate shows it as written. */
static long shown_max(const struct cpufreq *policy)
{
    return policy->driver == CPUFREQ_ACPI ? round_down(policy, policy->max_khz) : policy->max_khz;
}

static long shown_min(const struct cpufreq *policy)
{
    return clamp(policy->min_khz, CPUFREQ_LOWEST_KHZ, shown_max(policy));
}

void cpufreq_boot(struct cpufreq *policy, enum cpufreq_driver driver, int cpu)
{
    *policy = (struct cpufreq){
        .driver = driver,
        .cpu = cpu,
        .governor = driver == CPUFREQ_ACPI ? "ondemand" : "powersave",
        .min_khz = CPUFREQ_LOWEST_KHZ,
        .max_khz = CPUFREQ_TOP_KHZ,
        .set_khz = CPUFREQ_TOP_KHZ,
    };
}

long cpufreq_khz(const struct cpufreq *policy)
{
    long khz = policy->max_khz;

    /* Under load every other governor, intel_pstate's "powersave" included, runs at the cap. */
    if (policy->driver == CPUFREQ_ACPI && is(policy->governor, "powersave"))
        khz = shown_min(policy);
    else if (is(policy->governor, "userspace"))
        khz = clamp(policy->set_khz, shown_min(policy), shown_max(policy));
    return round_down(policy, khz);
}

const char *cpufreq_file_name(size_t index)
{
    return index < sizeof(files) / sizeof(*files) ? files[index] : NULL;
}

bool cpufreq_is_writable(const char *file)
{
    return is(file, "scaling_governor") || is(file, "scaling_max_freq") ||
           is(file, "scaling_min_freq") || is(file, "scaling_setspeed");
}

/* The value of a file that holds one number, or -1. */
static long number_in(const struct cpufreq *policy, const char *file)
{
    if (is(file, "affected_cpus") || is(file, "related_cpus"))
        return policy->cpu;
    if (is(file, "cpuinfo_min_freq"))
        return CPUFREQ_LOWEST_KHZ;
    if (is(file, "cpuinfo_max_freq"))
        return CPUFREQ_TOP_KHZ;
    if (is(file, "scaling_min_freq"))
        return shown_min(policy);
    if (is(file, "scaling_max_freq"))
        return shown_max(policy);
    if (is(file, "scaling_cur_freq") ||
        (is(file, "cpuinfo_cur_freq") && policy->driver == CPUFREQ_ACPI) ||
        (is(file, "scaling_setspeed") && is(policy->governor, "userspace")))
        return cpufreq_khz(policy);
    return -1;
}

static bool print_file(const struct cpufreq *policy, const char *file, FILE *out)
{
    bool acpi = policy->driver == CPUFREQ_ACPI;
    long number = number_in(policy, file);

    if (number >= 0) {
        fprintf(out, "%ld", number);
    } else if (is(file, "scaling_driver")) {
        fputs(acpi ? "acpi-cpufreq" : "intel_pstate", out);
    } else if (is(file, "scaling_governor")) {
        fputs(policy->governor, out);
    } else if (is(file, "scaling_setspeed")) {
        fputs("<unsupported>", out);
    } else if (is(file, "scaling_available_governors")) {
        for (const char *const *name = governors(policy); *name; name++)
            fprintf(out, "%s%s", *name, acpi || name[1] ? " " : "");
    } else if (is(file, "scaling_available_frequencies") && acpi) {
        for (long khz = CPUFREQ_TOP_KHZ; khz >= CPUFREQ_LOWEST_KHZ; khz -= ACPI_STEP_KHZ)
            fprintf(out, "%ld ", khz);
    } else {
        return false;
    }
    fputc('\n', out);
    return true;
}

bool cpufreq_show(const struct cpufreq *policy, const char *file, char *text, size_t size)
{
    FILE *out = policy->driver == CPUFREQ_NONE ? NULL : fmemopen(text, size, "w");

    if (!out)
        return false;
    bool exists = print_file(policy, file, out);
    fclose(out);
    return exists;
}

static bool store_governor(struct cpufreq *policy, const char *value)
{
    for (const char *const *name = governors(policy); *name; name++) {
        if (is(*name, value)) {
            policy->set_khz = cpufreq_khz(policy);
            policy->governor = *name;
            return true;
        }
    }
    return false;
}

bool cpufreq_store(struct cpufreq *policy, const char *file, const char *value)
{
    if (is(file, "scaling_governor"))
        return store_governor(policy, value);

    char *end;
    long khz = clamp(strtol(value, &end, 10), CPUFREQ_LOWEST_KHZ, CPUFREQ_TOP_KHZ);

    if (end == value || *end)
        return false;
    if (is(file, "scaling_max_freq"))
        policy->max_khz = khz;
    else if (is(file, "scaling_min_freq"))
        policy->min_khz = khz;
    else if (is(file, "scaling_setspeed") && is(policy->governor, "userspace"))
        policy->set_khz = khz;
    else
        return false;
    return true;
}
