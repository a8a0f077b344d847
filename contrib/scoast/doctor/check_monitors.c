/* LIKWID and its kind program the counters through their registers, behind the kernel's back. A
 * probe then overwrites their settings, and may read their counts as its own. */
#include "contrib/scoast/doctor/checks.h"

#include <stdlib.h>
#include <string.h>

/* Prints the names of processes that are known for it, have LIKWID's library loaded, or have a
 * CPU's registers open for writing. Slurm's RAPL plugin and turbostat only read them. The kernel
 * cuts names to 15 bytes. */
const char monitors_script[] =
    "cd /proc || exit\n"
    "{ grep -slx -e 'likwid-.*' -e cc-metric-colle -e pcm -e 'pcm-.*' -e tacc_statsd"
    " -e hpcperfstatsd [0-9]*/comm\n"
    "  grep -sl '/liblikwid[^/]*$' [0-9]*/maps\n"
    "  find [0-9]*/fd -maxdepth 1 -lname '/dev/cpu/*/msr*' -perm -u+w\n"
    "} 2>/dev/null | while IFS=/ read -r pid _; do cat \"$pid/comm\"; done 2>/dev/null |"
    " sort -u | head -n 8 | paste -sd, -\n";

static void report(const struct site *site, const char *where, const char *verb, const char *what,
                   struct findings *findings)
{
    if (site->spank.options.no_counters) {
        findings_add(findings, "monitoring", STATUS_OK,
                     "%s %s %s, and counters=off leaves the counters to it", where, verb, what);
        return;
    }
    findings_add(findings, "monitoring", STATUS_WARNING,
                 "%s %s %s; such tools set the counters behind the kernel's back, so probes and "
                 "they spoil each other's counts",
                 where, verb, what);
    findings_mend(
        findings, *site->spank.file ? site->spank.file : "plugstack.conf",
        "counters=off  # on the line for spank_coast.so, unless that tool uses perf_event");
}

void check_monitors(const struct site *site, const char *where, char *found,
                    struct findings *findings)
{
    if (!found)
        return;
    found[strcspn(found, "\n")] = '\0';
    if (*found)
        report(site, where, "runs", found, findings);
    free(found);
}

void check_monitor_scripts(const struct site *site, struct findings *findings)
{
    static const char *const keys[] = {"Prolog", "Epilog", "TaskProlog"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        const char *script = site_get(site, keys[i]);
        if (file_mentions(script, "likwid")) {
            report(site, script, "names", "LIKWID", findings);
            return;
        }
    }
}
