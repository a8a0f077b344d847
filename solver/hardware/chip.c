/* The kernel's generic event for cache misses means misses of the last level only on Intel. On Zen
 * it counts the second level's, and on Neoverse the first's, and a rank that spins on a flag in a
 * neighbour's cache causes both. */
#include "solver/hardware/chip.h"

#include "solver/hardware/sys.h"

#include <linux/perf_event.h>
#include <stdlib.h>
#include <string.h>

/* A raw event of AMD's is its unit mask, then its number. The mask 0x48 is near and far memory. */
enum {
    ZEN2_DEMAND_FILLS = 0x4843,
    ZEN2_PREFETCH_FILLS = 0x485a,
    ZEN3_ALL_FILLS = 0x4844,
    ARM_LL_CACHE_MISS_RD = 0x37,
};

#define ZEN_SAG 0.08

static const struct {
    enum coast_vendor vendor;
    unsigned family, first_model, last_model;
    struct coast_chip chip;
} chips[] = {
    // clang-format off
    {COAST_VENDOR_INTEL, 6, 0, 0xff,
     {"Intel Xeon or Core", 1, {{PERF_TYPE_HARDWARE, PERF_COUNT_HW_CACHE_MISSES}}, 0}},
    {COAST_VENDOR_AMD, 0x17, 0, 0x2f, {"AMD Zen 1", 0, {{0}}, ZEN_SAG}},
    {COAST_VENDOR_AMD, 0x17, 0x30, 0xff,
     {"AMD Zen 2", 2, {{PERF_TYPE_RAW, ZEN2_DEMAND_FILLS}, {PERF_TYPE_RAW, ZEN2_PREFETCH_FILLS}},
      ZEN_SAG}},
    {COAST_VENDOR_AMD, 0x19, 0, 0xff,
     {"AMD Zen 3 or 4", 1, {{PERF_TYPE_RAW, ZEN3_ALL_FILLS}}, ZEN_SAG}},
    {COAST_VENDOR_AMD, 0x1a, 0, 0x4f, {"AMD Zen 5", 1, {{PERF_TYPE_RAW, ZEN3_ALL_FILLS}}, 0}},
    {COAST_VENDOR_ARM, 0, 0xd0c, 0xd0c,
     {"Arm Neoverse N1", 1, {{PERF_TYPE_RAW, ARM_LL_CACHE_MISS_RD}}, 0}},
    {COAST_VENDOR_ARM, 0, 0xd49, 0xd49,
     {"Arm Neoverse N2", 1, {{PERF_TYPE_RAW, ARM_LL_CACHE_MISS_RD}}, 0}},
    {COAST_VENDOR_ARM, 0, 0xd40, 0xd40,
     {"Arm Neoverse V1", 1, {{PERF_TYPE_RAW, ARM_LL_CACHE_MISS_RD}}, 0}},
    {COAST_VENDOR_ARM, 0, 0xd4f, 0xd4f,
     {"Arm Neoverse V2", 1, {{PERF_TYPE_RAW, ARM_LL_CACHE_MISS_RD}}, 0}},
    // clang-format on
};

static const struct coast_chip unknown = {.name = "unknown"};

const struct coast_chip *coast_chip_of(enum coast_vendor vendor, unsigned family, unsigned model)
{
    for (size_t i = 0; i < sizeof chips / sizeof *chips; i++)
        if (chips[i].vendor == vendor && chips[i].family == family &&
            chips[i].first_model <= model && model <= chips[i].last_model)
            return &chips[i].chip;
    return &unknown;
}

/* The four hexadecimal digits after a key, as in "ven0002fam0019mod0001"; 0xffff if it lacks it. */
static unsigned field(const char *text, const char *key)
{
    const char *at = strstr(text, key);
    char digits[5] = "ffff";

    if (at && strlen(at + strlen(key)) >= 4)
        memcpy(digits, at + strlen(key), 4);
    return (unsigned)strtoul(digits, NULL, 16);
}

const struct coast_chip *coast_chip_named(const char *text)
{
    if (strncmp(text, "0x", 2) == 0) {
        unsigned long long midr = strtoull(text, NULL, 16);
        bool by_arm = (midr >> 24 & 0xff) == 'A';

        return coast_chip_of(by_arm ? COAST_VENDOR_ARM : COAST_VENDOR_OTHER, 0, midr >> 4 & 0xfff);
    }

    unsigned number = field(text, "x86,ven");
    enum coast_vendor vendor = number == 0   ? COAST_VENDOR_INTEL
                               : number == 2 ? COAST_VENDOR_AMD
                                             : COAST_VENDOR_OTHER;

    return coast_chip_of(vendor, field(text, "fam"), field(text, "mod"));
}

const struct coast_chip *coast_chip_read(const char *sys)
{
    char text[64];

    if (!coast_sys_text(text, sizeof text,
                        "%s/" COAST_SYS_CPUS "/cpu0/regs/identification/midr_el1", sys))
        coast_sys_text(text, sizeof text, "%s/" COAST_SYS_CPUS "/modalias", sys);
    return coast_chip_named(text);
}
