/* What is known of each make of CPU. doc/admins/nodes.md has the same list. */
#ifndef COAST_HARDWARE_CHIP_H
#define COAST_HARDWARE_CHIP_H

#include "solver/model/pmu.h"

enum coast_vendor {
    COAST_VENDOR_OTHER,
    COAST_VENDOR_INTEL,
    COAST_VENDOR_AMD,
    COAST_VENDOR_ARM, /* Arm's own cores; the model is the part number, and the family 0 */
};

struct coast_chip {
    const char *name; /* for people, such as "AMD Zen 3 or 4"; "unknown" if it is */

    /* Their sum is the cache lines that a core fetches from memory. With none, a job's progress is
     * its instructions. */
    int memory_event_count;
    struct coast_pmu_event memory_events[COAST_PMU_MEMORY_EVENTS];

    double sag; /* how far a core can run under its limit while others boost, as a share of it */
};

/* family and model are as in /proc/cpuinfo. None of these returns NULL. */
const struct coast_chip *coast_chip_of(enum coast_vendor vendor, unsigned family, unsigned model);

/* text is that of /sys/devices/system/cpu/modalias on x86, or of
 * /sys/devices/system/cpu/cpu0/regs/identification/midr_el1 on Arm. */
const struct coast_chip *coast_chip_named(const char *text);

const struct coast_chip *coast_chip_read(const char *sys);

#endif
