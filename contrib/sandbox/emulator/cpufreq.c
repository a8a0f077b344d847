#include "contrib/sandbox/emulator/cpufreq.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    ACPI_STEP_KHZ = 200000,
    PSTATE_STEP_KHZ = 100000,
};

const char *const cpufreq_driver_names[CPUFREQ_DRIVERS] = {"none", "acpi-cpufreq", "intel_pstate",
                                                           "amd-pstate-epp", "cppc_cpufreq"};

static const char *const generic_governors[] = {
    "conservative", "ondemand", "userspace", "powersave", "performance", "schedutil", NULL};
static const char *const pstate_governors[] = {"performance", "powersave", NULL};
static const char *const preferences[] = {"performance", "balance_performance", "balance_power",
                                          "power", NULL};

static const char *const files[] = {
    "affected_cpus",
    "cpuinfo_cur_freq",
    "cpuinfo_max_freq",
    "cpuinfo_min_freq",
    "emulated_freq",      /* the true clock, for work; no kernel has it */
    "emulated_full_freq", /* and that with no limit */
    "energy_performance_preference",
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

/* Such a driver has governors of its own, and a preference. */
static bool is_active(const struct cpufreq *policy)
{
    return policy->driver == CPUFREQ_INTEL_PSTATE || policy->driver == CPUFREQ_AMD_PSTATE_EPP;
}

static const char *const *governors(const struct cpufreq *policy)
{
    return is_active(policy) ? pstate_governors : generic_governors;
}

long cpufreq_top_khz(const struct cpufreq_platform *platform)
{
    return platform->top_khz > 0 ? (long)platform->top_khz : CPUFREQ_TOP_KHZ;
}

long cpufreq_full_khz(const struct cpufreq_platform *platform)
{
    return platform->boost_khz > 0 ? (long)platform->boost_khz : cpufreq_top_khz(platform);
}

static long round_down(const struct cpufreq *policy, long khz)
{
    if (khz >= cpufreq_top_khz(policy->platform))
        return cpufreq_top_khz(policy->platform);
    return khz - khz % (policy->driver == CPUFREQ_ACPI ? ACPI_STEP_KHZ : PSTATE_STEP_KHZ);
}

/* The least of all limits. acpi-cpufreq shows it as an entry of its table, the others as it is. */
static long shown_max(const struct cpufreq *policy)
{
    long thermal = (long)policy->platform->thermal_khz;
    long khz = thermal ? clamp(thermal, CPUFREQ_LOWEST_KHZ, policy->max_khz) : policy->max_khz;

    return policy->driver == CPUFREQ_ACPI ? round_down(policy, khz) : khz;
}

static long shown_min(const struct cpufreq *policy)
{
    return clamp(policy->min_khz, CPUFREQ_LOWEST_KHZ, shown_max(policy));
}

void cpufreq_boot(struct cpufreq *policy, enum cpufreq_driver driver,
                  const struct cpufreq_platform *platform, int cpu)
{
    *policy = (struct cpufreq){
        .driver = driver,
        .platform = platform,
        .cpu = cpu,
        .preference = "balance_performance",
        .min_khz = CPUFREQ_LOWEST_KHZ,
        .max_khz = cpufreq_top_khz(platform),
        .set_khz = cpufreq_top_khz(platform),
    };
    policy->governor = is_active(policy) ? "powersave" : "ondemand";
}

static long asked_khz(const struct cpufreq *policy)
{
    long khz = shown_max(policy);

    /* Under load every other governor, an active driver's "powersave" included, runs at the limit.
     */
    if (!is_active(policy) && is(policy->governor, "powersave"))
        khz = shown_min(policy);
    else if (is(policy->governor, "userspace"))
        khz = clamp(policy->set_khz, shown_min(policy), shown_max(policy));
    return round_down(policy, khz);
}

long cpufreq_khz(const struct cpufreq *policy)
{
    const struct cpufreq_platform *platform = policy->platform;
    long asked = asked_khz(policy);

    if (platform->clock != CPUFREQ_OBEYED || asked == cpufreq_top_khz(platform))
        return cpufreq_full_khz(platform);
    return (long)((double)asked * (1 - platform->sag));
}

/* The kernel measures a CPU's clock at its ticks. With none, it shows what the driver last asked
 * for, which a driver with governors of its own leaves at the lowest. */
static long shown_khz(const struct cpufreq *policy)
{
    const struct cpufreq_platform *platform = policy->platform;
    long khz = cpufreq_khz(policy);

    if (platform->tickless && is_active(policy))
        return shown_min(policy);
    if (platform->tickless || !policy->busy || platform->clock == CPUFREQ_FAKED)
        return asked_khz(policy);
    return policy->load_khz && policy->load_khz < khz ? policy->load_khz : khz;
}

const char *cpufreq_file_name(size_t index)
{
    return index < sizeof(files) / sizeof(*files) ? files[index] : NULL;
}

bool cpufreq_is_writable(const char *file)
{
    return is(file, "scaling_governor") || is(file, "scaling_max_freq") ||
           is(file, "scaling_min_freq") || is(file, "scaling_setspeed") ||
           is(file, "energy_performance_preference");
}

/* The value of a file that holds one number, or -1. */
static long number_in(const struct cpufreq *policy, const char *file)
{
    if (is(file, "affected_cpus") || is(file, "related_cpus"))
        return policy->cpu;
    if (is(file, "cpuinfo_min_freq"))
        return CPUFREQ_LOWEST_KHZ;
    if (is(file, "cpuinfo_max_freq"))
        return policy->platform->peak_shown == CPUFREQ_PEAK_IN_CPUINFO
                   ? cpufreq_full_khz(policy->platform)
                   : cpufreq_top_khz(policy->platform);
    if (is(file, "emulated_full_freq"))
        return cpufreq_full_khz(policy->platform);
    if (is(file, "scaling_min_freq"))
        return shown_min(policy);
    if (is(file, "scaling_max_freq"))
        return shown_max(policy);
    if (is(file, "emulated_freq"))
        return cpufreq_khz(policy);
    if (is(file, "scaling_setspeed") && is(policy->governor, "userspace"))
        return asked_khz(policy);
    if (is(file, "scaling_cur_freq") ||
        (is(file, "cpuinfo_cur_freq") &&
         (policy->driver == CPUFREQ_ACPI || (policy->driver == CPUFREQ_CPPC && policy->busy))))
        return shown_khz(policy);
    return -1;
}

static bool print_file(const struct cpufreq *policy, const char *file, FILE *out)
{
    bool acpi = policy->driver == CPUFREQ_ACPI;
    long number = number_in(policy, file);

    if (number >= 0) {
        fprintf(out, "%ld", number);
    } else if (is(file, "scaling_driver")) {
        fputs(cpufreq_driver_names[policy->driver], out);
    } else if (is(file, "cpuinfo_cur_freq") && policy->driver == CPUFREQ_CPPC) {
        fputs("<unknown>", out);
    } else if (is(file, "energy_performance_preference") && is_active(policy)) {
        fputs(is(policy->governor, "performance") ? "performance" : policy->preference, out);
    } else if (is(file, "scaling_governor")) {
        fputs(policy->governor, out);
    } else if (is(file, "scaling_setspeed")) {
        fputs("<unsupported>", out);
    } else if (is(file, "scaling_available_governors")) {
        for (const char *const *name = governors(policy); *name; name++)
            fprintf(out, "%s%s", *name, !is_active(policy) || name[1] ? " " : "");
    } else if (is(file, "scaling_available_frequencies") && acpi) {
        for (long khz = cpufreq_top_khz(policy->platform); khz >= CPUFREQ_LOWEST_KHZ;
             khz = round_down(policy, khz - 1))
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
            policy->set_khz = asked_khz(policy);
            policy->governor = *name;
            /* intel_pstate brings the old preference back afterwards, and this driver does not. */
            if (policy->driver == CPUFREQ_AMD_PSTATE_EPP && is(value, "performance"))
                policy->preference = "performance";
            return true;
        }
    }
    return false;
}

static bool store_preference(struct cpufreq *policy, const char *value)
{
    if (is(policy->governor, "performance"))
        return is(value, "performance");
    for (const char *const *name = preferences; *name; name++) {
        if (is(*name, value)) {
            policy->preference = *name;
            return true;
        }
    }
    return false;
}

bool cpufreq_store(struct cpufreq *policy, const char *file, const char *value)
{
    if (is(file, "scaling_governor"))
        return store_governor(policy, value);
    if (is(file, "energy_performance_preference"))
        return store_preference(policy, value);

    char *end;
    long khz =
        clamp(strtol(value, &end, 10), CPUFREQ_LOWEST_KHZ, cpufreq_top_khz(policy->platform));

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
