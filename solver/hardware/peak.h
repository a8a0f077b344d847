/* A node's peak: the highest clock that one core can reach. Credit rests on it, since a serial job
 * may run that fast when it is not slowed. */
#ifndef COAST_HARDWARE_PEAK_H
#define COAST_HARDWARE_PEAK_H

#include "solver/hardware/chip.h"

enum coast_boost {
    COAST_BOOST_UNSTATED,
    COAST_BOOST_OFF, /* cpufreq/boost is 0, or intel_pstate/no_turbo is 1 */
    COAST_BOOST_ON,
};

/* What sysfs says of one CPU. 0: there is no such file. */
struct coast_peak_facts {
    enum coast_boost boost;
    uint32_t max_khz;              /* cpuinfo_max_freq */
    uint32_t listed_khz, next_khz; /* the highest two of scaling_available_frequencies */
    uint32_t amd_max_khz;          /* amd_pstate_max_freq */
    uint32_t base_khz;             /* base_frequency */
    uint32_t highest_perf, nominal_perf, nominal_mhz; /* in acpi_cppc; the last is nominal_freq */
};

struct coast_peak {
    uint32_t khz;       /* 0: the node cannot tell */
    const char *source; /* for people: the file that it comes from, or why there is none */
    bool boosts;
};

struct coast_peak coast_peak_judge(const struct coast_peak_facts *facts);

/* Sets listed_khz and next_khz from the text of scaling_available_frequencies. */
void coast_peak_take_list(struct coast_peak_facts *facts, const char *text);

/* The facts of the fastest of cpus. */
struct coast_peak_facts coast_peak_read(const char *sys, const cpu_set_t *cpus);

/* What probes have seen of a node's clocks. All zeros: nothing. */
struct coast_peak_seen {
    uint32_t khz; /* the most that a CPU has counted */
    double sag;   /* the most that a busy CPU has run under its limit, as a share of it */
};

/* The peak that credit must assume, so that peak / limit bounds a job's slowdown; 0 if the node
 * cannot tell. A core that runs under its limit counts as a higher peak. stated_khz, the admin's
 * word or 0, stands in where sysfs gives no peak. */
uint32_t coast_peak_for_credit(struct coast_peak peak, const struct coast_chip *chip,
                               uint32_t stated_khz, struct coast_peak_seen seen);

#endif
