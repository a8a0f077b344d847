/* A driver with no list of frequencies shows the peak as cpuinfo_max_freq. acpi-cpufreq lists only
 * the clocks without boost, or marks boost by an entry 1 MHz above the next, and some kernels then
 * show no more than that entry. */
#include "solver/hardware/peak.h"

#include "solver/hardware/sys.h"

#include <math.h>
#include <stdlib.h>

enum {
    BOOST_MARK_KHZ = 1000,
    MOST_KHZ = 20000000, /* more is a fault of the firmware's tables */
};

static uint32_t larger(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

static bool is_marked(const struct coast_peak_facts *facts)
{
    return facts->next_khz && facts->listed_khz - facts->next_khz <= BOOST_MARK_KHZ;
}

/* 0 if the firmware has no such tables. */
static uint32_t cppc_khz(const struct coast_peak_facts *facts)
{
    double nominal_khz = facts->nominal_mhz ? 1000.0 * facts->nominal_mhz
                         : is_marked(facts) ? facts->next_khz
                                            : facts->listed_khz;
    double khz = facts->nominal_perf ? nominal_khz * facts->highest_perf / facts->nominal_perf : 0;

    return khz < MOST_KHZ ? (uint32_t)khz : 0;
}

static struct coast_peak judge_listed(const struct coast_peak_facts *facts)
{
    bool boosts = facts->boost == COAST_BOOST_ON ||
                  (facts->boost == COAST_BOOST_UNSTATED &&
                   (is_marked(facts) || facts->max_khz > facts->listed_khz));

    if (!boosts)
        return (struct coast_peak){facts->listed_khz, "scaling_available_frequencies", false};
    if (facts->max_khz > facts->listed_khz)
        return (struct coast_peak){facts->max_khz, "cpuinfo_max_freq", true};
    if (cppc_khz(facts) > facts->listed_khz)
        return (struct coast_peak){cppc_khz(facts), "acpi_cppc", true};
    return (struct coast_peak){0, "boost is on, and no file gives its clock", true};
}

struct coast_peak coast_peak_judge(const struct coast_peak_facts *facts)
{
    bool boosts = facts->boost != COAST_BOOST_OFF;

    if (!facts->max_khz)
        return (struct coast_peak){0, "there is no cpufreq driver", false};
    if (facts->listed_khz)
        return judge_listed(facts);
    if (boosts && facts->amd_max_khz > facts->max_khz)
        return (struct coast_peak){facts->amd_max_khz, "amd_pstate_max_freq", true};
    if (!boosts && facts->base_khz && facts->base_khz < facts->max_khz)
        return (struct coast_peak){facts->base_khz, "base_frequency", false};
    return (struct coast_peak){facts->max_khz, "cpuinfo_max_freq", boosts};
}

void coast_peak_take_list(struct coast_peak_facts *facts, const char *text)
{
    char *end;

    facts->listed_khz = facts->next_khz = 0;
    for (uint32_t khz; (khz = (uint32_t)strtoul(text, &end, 10)); text = end) {
        if (khz != facts->listed_khz)
            facts->next_khz =
                khz > facts->listed_khz ? facts->listed_khz : larger(khz, facts->next_khz);
        facts->listed_khz = larger(khz, facts->listed_khz);
    }
}

static uint32_t number_of(const char *sys, int cpu, const char *file)
{
    int64_t number = coast_sys_number("%s/" COAST_SYS_CPUS "/cpu%d/%s", sys, cpu, file);

    return number > 0 && number <= INT32_MAX ? (uint32_t)number : 0;
}

/* On newer kernels a policy has a switch of its own, which can turn boost on for it alone. */
static enum coast_boost read_boost(const char *sys, int cpu)
{
    int64_t no_turbo = coast_sys_number("%s/" COAST_SYS_CPUS "/intel_pstate/no_turbo", sys);
    int64_t boost =
        no_turbo >= 0 ? !no_turbo : coast_sys_number("%s/" COAST_SYS_CPUS "/cpufreq/boost", sys);

    if (boost <= 0 && number_of(sys, cpu, "cpufreq/boost"))
        return COAST_BOOST_ON;
    return boost < 0 ? COAST_BOOST_UNSTATED : boost ? COAST_BOOST_ON : COAST_BOOST_OFF;
}

struct coast_peak_facts coast_peak_read(const char *sys, const cpu_set_t *cpus)
{
    struct coast_peak_facts facts = {0};
    char list[4096];
    int fastest = 0;

    for (int cpu = 0; cpu < CPU_SETSIZE; cpu++) {
        uint32_t khz = CPU_ISSET(cpu, cpus) ? number_of(sys, cpu, "cpufreq/cpuinfo_max_freq") : 0;

        fastest = khz > facts.max_khz ? cpu : fastest;
        facts.max_khz = larger(khz, facts.max_khz);
    }
    coast_sys_text(list, sizeof list,
                   "%s/" COAST_SYS_CPUS "/cpu%d/cpufreq/scaling_available_frequencies", sys,
                   fastest);
    coast_peak_take_list(&facts, list);
    facts.boost = read_boost(sys, fastest);
    facts.amd_max_khz = number_of(sys, fastest, "cpufreq/amd_pstate_max_freq");
    facts.base_khz = number_of(sys, fastest, "cpufreq/base_frequency");
    if (coast_peak_judge(&facts).khz)
        return facts; /* the rest asks the firmware, which is slow */
    facts.highest_perf = number_of(sys, fastest, "acpi_cppc/highest_perf");
    facts.nominal_perf = number_of(sys, fastest, "acpi_cppc/nominal_perf");
    facts.nominal_mhz = number_of(sys, fastest, "acpi_cppc/nominal_freq");
    return facts;
}

uint32_t coast_peak_for_credit(struct coast_peak peak, const struct coast_chip *chip,
                               uint32_t stated_khz, struct coast_peak_seen seen)
{
    uint32_t known = peak.khz ? peak.khz : stated_khz;
    double sag = fmax(peak.boosts ? chip->sag : 0, seen.sag);

    return known ? (uint32_t)fmin(ceil(larger(known, seen.khz) / (1 - sag)), MOST_KHZ) : 0;
}
