/* coast asks for LOW-CAP:Performance, which Slurm writes to scaling_min_freq, scaling_max_freq and
 * scaling_governor. That works with every driver that has the performance governor. Slurm rounds
 * the cap up to the driver's list; with no list it makes one of 64 steps between the limits that
 * were in force when slurmd started. It never notices a refused write.
 *
 * intel_pstate's min_perf_pct gives way to a policy's maximum. It matters only in passive mode,
 * where it raises scaling_min_freq, and so the lowest of Slurm's steps. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/output/units.h"
#include "solver/config/syntax.h"

#include <string.h>

static const double CLOSE = 1.03; /* clocks within this ratio count as one */

enum {
    MOST_THREADS = 4 /* of one core, which always share a clock */
};

/* In active mode these choose the clock themselves, and both their governors go up to the cap. */
static bool is_active(const struct cpufreq *cpufreq)
{
    return coast_list_has("intel_pstate,amd-pstate-epp,amd_pstate_epp", cpufreq->scaling_driver);
}

static bool has_list(const struct cpufreq *cpufreq)
{
    return *cpufreq->scaling_available_frequencies;
}

static bool check_usable(const struct driver_case *node, struct findings *findings)
{
    const struct cpufreq *cpufreq = node->cpufreq;
    const char *driver = cpufreq->scaling_driver;
    if (!*driver) {
        findings_add(findings, "cpufreq", STATUS_PROBLEM,
                     "%s has no cpufreq driver, so its clock cannot be set", node->name);
        findings_mend(findings, NULL,
                      "in the BIOS give the OS control of P-states, load acpi-cpufreq "
                      "or the pstate driver, and restart slurmd");
    } else if (!strstr(cpufreq->scaling_available_governors, "performance")) {
        findings_add(findings, "cpufreq", STATUS_PROBLEM, "%s: %s lacks the performance governor",
                     node->name, driver);
        findings_mend(findings, NULL, "modprobe cpufreq_performance && systemctl restart slurmd");
    } else if (cpufreq_lowest(cpufreq) * CLOSE >= cpufreq_highest(cpufreq)) {
        findings_add(findings, "cpufreq", STATUS_PROBLEM,
                     "%s: %s is held at %s, with no lower clock to give", node->name, driver,
                     units_khz(cpufreq_highest(cpufreq)).text);
        findings_mend(findings, NULL,
                      "lift the floor that the BIOS, tuned, min_perf_pct or "
                      "scaling_min_freq has set, and restart slurmd");
    } else {
        return true;
    }
    return false;
}

static bool check_obedient(const struct driver_case *node, struct findings *findings)
{
    const struct cpufreq_excess *excess = &node->cpufreq->excess;
    if (!excess->cap_khz)
        return true;
    findings_add(findings, "cpufreq", STATUS_PROBLEM,
                 "%s: %s runs at %s under a cap of %s, so the clock does not obey", node->name,
                 excess->policy, units_khz(excess->khz).text, units_khz(excess->cap_khz).text);
    findings_mend(findings, NULL,
                  "in the BIOS give the OS control of P-states; or boot with amd_pstate=passive "
                  "or intel_pstate=passive; then: scoast doctor --probe");
    return false;
}

static void describe(const struct driver_case *node, struct findings *findings)
{
    const struct cpufreq *cpufreq = node->cpufreq;
    uint32_t khz[COAST_MAX_LEVELS], highest = cpufreq_highest(cpufreq),
                                    peak = cpufreq_peak(cpufreq).khz;
    int count = cpufreq_numbers(cpufreq->scaling_available_frequencies, khz);
    char steps[64] = "no frequency list", turbo[96] = "";
    if (count > 0)
        snprintf(steps, sizeof steps, "%d frequencies", count);
    if (peak == 0)
        snprintf(turbo, sizeof turbo, "; %u is turbo", highest);
    else if (peak > highest && count > 0)
        snprintf(turbo, sizeof turbo, "; the top one boosts to as much as %s",
                 units_khz(peak).text);
    const char *mode = is_active(cpufreq) ? " (active mode)"
                       : strcmp(cpufreq->scaling_driver, "intel_cpufreq") == 0
                           ? " (intel_pstate in passive mode)"
                           : "";
    findings_add(
        findings, "cpufreq", STATUS_OK, "%s: %s%s takes a cap from %s to %s; %s%s%s", node->name,
        cpufreq->scaling_driver, mode, units_khz(cpufreq_lowest(cpufreq)).text,
        units_khz(highest).text, steps, turbo,
        strstr(cpufreq->scaling_available_governors, "userspace")
            ? ""
            : "; no userspace governor, so a user's --cpu-freq needs a range, as coast's has");
}

static void check_limits(const struct driver_case *node, struct findings *findings)
{
    const struct cpufreq *cpufreq = node->cpufreq;
    uint32_t least = cpufreq_number(cpufreq->cpuinfo_min_freq),
             cap = cpufreq_number(cpufreq->scaling_max_freq);
    uint32_t top =
        has_list(cpufreq) ? cpufreq_highest(cpufreq) : cpufreq_number(cpufreq->cpuinfo_max_freq);
    bool turbo_off = *cpufreq->no_turbo == '1' || *cpufreq->boost == '0';
    if (cap && cap * CLOSE < top && (has_list(cpufreq) || !turbo_off)) {
        findings_add(findings, "cpufreq", STATUS_WARNING,
                     "%s is capped at %s of %s, so full speed is not full", node->name,
                     units_khz(cap).text, units_khz(top).text);
        if (*cpufreq->bios_limit && cpufreq_number(cpufreq->bios_limit) <= cap)
            findings_mend(findings, NULL,
                          "lift the BIOS's limit, or leave higher frequencies out of coast.conf");
        else
            findings_mend(findings, NULL,
                          "unless a job runs there: cpupower frequency-set --max %u && "
                          "systemctl restart slurmd",
                          top);
    }
    if (*cpufreq->max_perf_pct && cpufreq_number(cpufreq->max_perf_pct) < 100 && !turbo_off) {
        findings_add(findings, "cpufreq", STATUS_WARNING, "%s is held to %s%% of its top clock",
                     node->name, cpufreq->max_perf_pct);
        findings_mend(findings, NULL,
                      "echo 100 >/sys/devices/system/cpu/intel_pstate/max_perf_pct");
    }
    /* Below amd-pstate's lowest nonlinear clock there is little to save. */
    uint32_t useful = cpufreq_number(cpufreq->amd_pstate_lowest_nonlinear_freq);
    if (least && cpufreq_lowest(cpufreq) > 1.1 * (useful > least ? useful : least)) {
        findings_add(findings, "cpufreq", STATUS_WARNING,
                     "%s cannot be slowed below %s, though it could do %s", node->name,
                     units_khz(cpufreq_lowest(cpufreq)).text, units_khz(least).text);
        if (cpufreq_number(cpufreq->min_perf_pct) * (top / 100.0) * CLOSE >=
            cpufreq_lowest(cpufreq))
            findings_mend(findings, NULL,
                          "echo 0 >/sys/devices/system/cpu/intel_pstate/min_perf_pct && "
                          "systemctl restart slurmd");
        else
            findings_mend(findings, NULL,
                          "cpupower frequency-set --min %u && systemctl restart slurmd", least);
    }
}

static void check_governor(const struct driver_case *node, struct findings *findings)
{
    const struct cpufreq *cpufreq = node->cpufreq;
    if (!is_active(cpufreq) && coast_list_has("powersave,userspace", cpufreq->scaling_governor)) {
        findings_add(
            findings, "cpufreq", STATUS_WARNING,
            "%s rests in the %s governor, which slows the jobs that coast plans at full speed",
            node->name, cpufreq->scaling_governor);
        findings_mend(findings, NULL, "cpupower frequency-set --governor performance");
    }
    if (strcmp(cpufreq->scaling_driver, "pcc-cpufreq") == 0) {
        findings_add(findings, "cpufreq", STATUS_WARNING,
                     "%s: with pcc-cpufreq the firmware may ignore a cap", node->name);
        findings_mend(findings, NULL, "in the BIOS, set the power regulator to OS control");
    }
}

static bool offers(const struct cpufreq *cpufreq, uint32_t wanted)
{
    uint32_t khz[COAST_MAX_LEVELS];
    int count = cpufreq_numbers(cpufreq->scaling_available_frequencies, khz);
    for (int i = 0; i < count; i++)
        if (khz[i] >= wanted && khz[i] <= wanted * CLOSE)
            return true;
    return count == 0 && wanted * CLOSE >= cpufreq_lowest(cpufreq) &&
           wanted <= cpufreq_highest(cpufreq) * CLOSE;
}

static void check_frequencies(const struct driver_case *node, struct findings *findings)
{
    const struct coast_power *model = node->model;
    char missing[COAST_MAX_LEVELS * 12] = "";
    for (int level = 0, length = 0; level < model->levels; level++)
        if (!offers(node->cpufreq, model->khz[level]))
            length += sprintf(missing + length, "%s%u", length ? "," : "", model->khz[level]);
    if (!*missing)
        return;
    findings_add(findings, "cpufreq", STATUS_PROBLEM,
                 "%s does not offer %s of its model's Frequencies, and Slurm would set others",
                 node->name, missing);
    findings_mend(findings, NULL,
                  "replace its line in %s with the output of: scoast calibrate -w %s",
                  node->coast_path, node->name);
}

static void check_domain(const struct driver_case *node, struct findings *findings)
{
    uint32_t cpus[COAST_MAX_LEVELS];
    if ((node->model && node->model->node_clock) ||
        (cpufreq_numbers(node->cpufreq->related_cpus, cpus) <= MOST_THREADS &&
         cpufreq_numbers(node->cpufreq->freqdomain_cpus, cpus) <= MOST_THREADS))
        return;
    findings_add(findings, "cpufreq", node->model ? STATUS_PROBLEM : STATUS_WARNING,
                 "on %s several cores share a clock, so slowing one job would slow its neighbours",
                 node->name);
    findings_mend(findings, node->coast_path, "ClockDomain=Node  # on the line for %s", node->name);
}

bool check_driver(const struct driver_case *node, struct findings *findings)
{
    if (!*node->cpufreq->scaling_driver && node->model && node->model->levels == 1) {
        findings_add(findings, "cpufreq", STATUS_OK,
                     "%s has no cpufreq driver, and with one frequency in its model needs none",
                     node->name);
        return false;
    }
    if (!check_obedient(node, findings) || !check_usable(node, findings))
        return false;
    describe(node, findings);
    check_limits(node, findings);
    check_governor(node, findings);
    check_domain(node, findings);
    if (node->model)
        check_frequencies(node, findings);
    check_chip(node, findings);
    return true;
}
