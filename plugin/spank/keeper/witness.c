#include "plugin/spank/keeper/witness.h"

#include "solver/hardware/busy.h"
#include "solver/hardware/gauge.h"
#include "solver/hardware/sys.h"

#include <stdlib.h>

static const double least_busy = 0.75;

struct coast_witness {
    cpu_set_t ticking; /* the CPUs that are not under nohz_full */
    unsigned turn;
    struct coast_idle_times before, after;
    struct coast_gauge *gauge; /* on the others, or NULL */
};

struct coast_witness *coast_witness_open(const cpu_set_t *cpus, bool may_count, unsigned turn)
{
    struct coast_witness *witness = calloc(1, sizeof *witness);
    cpu_set_t tickless = coast_cpus_listed(COAST_SYS, "nohz_full");

    if (!witness)
        return NULL;
    witness->turn = turn;
    witness->ticking = *cpus;
    coast_cpus_remove(&witness->ticking, &tickless);
    CPU_AND(&tickless, &tickless, cpus);
    if (may_count && CPU_COUNT(&tickless))
        witness->gauge = coast_gauge_open(&tickless, turn);
    if (coast_idle_times_read(COAST_PROC_STAT, &witness->before) &&
        (!witness->gauge || coast_gauge_begin(witness->gauge)))
        return witness;
    coast_witness_close(witness);
    return NULL;
}

static enum coast_obedience ask_counters(struct coast_gauge *gauge, uint32_t khz)
{
    struct coast_phase phase;

    if (!gauge || !coast_gauge_end(gauge, &phase) || phase.busy < least_busy)
        return COAST_OBEDIENCE_UNKNOWN;

    /* Counters that were shared show too low a clock, which can only prove one too fast. */
    enum coast_obedience found = coast_obedience_of((uint32_t)phase.khz, khz);

    return coast_counters_were_ours(&phase) || found == COAST_OBEDIENCE_TOO_FAST
               ? found
               : COAST_OBEDIENCE_UNKNOWN;
}

enum coast_obedience coast_witness_verdict(struct coast_witness *witness, const char *root,
                                           uint32_t khz)
{
    enum coast_obedience counted = ask_counters(witness->gauge, khz);

    if (counted != COAST_OBEDIENCE_UNKNOWN ||
        !coast_idle_times_read(COAST_PROC_STAT, &witness->after))
        return counted;

    cpu_set_t busy =
        coast_busy_cpus(&witness->before, &witness->after, &witness->ticking, least_busy);

    return coast_cpufreq_obedience(root, &busy, khz, witness->turn);
}

void coast_witness_close(struct coast_witness *witness)
{
    if (witness)
        coast_gauge_close(witness->gauge);
    free(witness);
}
