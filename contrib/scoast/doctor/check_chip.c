/* What the node's part of coast will make of a node's CPU, by the same rules as it uses itself. */
#include "contrib/scoast/doctor/checks.h"

#include "contrib/scoast/output/units.h"

static const double SAME = 1.01; /* a peak that is stated in round figures */

static void check_model_top(const struct driver_case *node, uint32_t peak_khz,
                            struct findings *findings)
{
    const struct coast_power *model = node->model;
    uint32_t top = model->khz[coast_power_top(model)];
    bool by_turbo = model->turbo_khz > top;
    if (by_turbo)
        top = model->turbo_khz;
    if (peak_khz <= top * SAME)
        return;
    findings_add(findings, "peak", STATUS_PROBLEM,
                 "one core of %s reaches up to %s, but %s %s, so the model understates how much a "
                 "limit can slow a job",
                 node->name, units_khz(peak_khz).text,
                 by_turbo ? "its TurboFrequency is" : "its model ends at", units_khz(top).text);
    findings_mend(findings, node->coast_path, "TurboFrequency=%u  # on the line for %s", peak_khz,
                  node->name);
}

/* With only a listing of sysfs to go by, plugstack.conf may have the peak already. */
static void report_no_peak(const struct driver_case *node, const char *cause,
                           struct findings *findings)
{
    bool stated = node->model ? node->model->turbo_khz > 0 : !node->has_conf;
    findings_add(findings, "peak", node->options || !stated ? STATUS_PROBLEM : STATUS_WARNING,
                 "%s has no known peak clock (%s), so coast slows no job there until "
                 "plugstack.conf states one",
                 node->name, cause);
    findings_mend(
        findings, NULL,
        "take the highest one-core clock from the CPU's data sheet, such as 3.4GHz; add "
        "peak=3.4GHz to "
        "spank_coast.so's line in plugstack.conf, and TurboFrequency=3.4GHz to the node's in %s",
        node->coast_path);
}

static void check_peak(const struct driver_case *node, struct findings *findings)
{
    struct coast_peak peak = cpufreq_peak(node->cpufreq);
    uint32_t khz = peak.khz || !node->options ? peak.khz : node->options->peak_khz;
    if (node->model && node->model->levels < 2)
        return;
    if (!khz) {
        report_no_peak(node, peak.source, findings);
        return;
    }
    findings_add(findings, "peak", STATUS_OK, "%s: %s, by %s", node->name, units_khz(khz).text,
                 peak.khz ? peak.source : "plugstack.conf");
    if (node->model)
        check_model_top(node, khz, findings);
}

static void check_memory_event(const struct driver_case *node, struct findings *findings)
{
    const struct coast_chip *chip = cpufreq_chip(node->cpufreq);
    if (!chip || (node->options && node->options->no_counters))
        return;
    if (chip->memory_event_count > 0)
        findings_add(findings, "counters", STATUS_OK,
                     "%s: the memory event of its CPU (%s) is known", node->name, chip->name);
    else
        findings_add(findings, "counters", STATUS_WARNING,
                     "%s: the memory event of its CPU (%s) is not known, so probes go by "
                     "instructions, and programs that spin while they wait, as MPI does, are "
                     "slowed less than they could be",
                     node->name, chip->name);
}

void check_chip(const struct driver_case *node, struct findings *findings)
{
    check_peak(node, findings);
    check_memory_event(node, findings);
}
