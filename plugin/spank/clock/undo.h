/* What coast has changed on one CPU, and how to undo just that. An admin, the firmware and the
 * thermal code change the same files at any time, so nothing is undone unless it is still there. */
#ifndef COAST_SPANK_UNDO_H
#define COAST_SPANK_UNDO_H

#include "plugin/spank/clock/cpufreq.h"

/* All zeros: nothing. Part of the ledger's format. */
struct coast_undo {
    uint32_t limit_khz;    /* our upper limit; 0: none */
    uint32_t next_khz;     /* one that is about to be written, and may be there already */
    uint32_t site_khz;     /* what our limit replaced */
    uint32_t standing_khz; /* the highest limit that the site was ever seen to have */
    uint32_t min_khz;      /* our lower limit, which only older kernels need; 0: none */
    uint32_t site_min_khz;
    uint32_t governed;                   /* the governor has been seen to */
    char governor[COAST_CPUFREQ_WORD];   /* what performance replaced; empty: nothing */
    char preference[COAST_CPUFREQ_WORD]; /* energy_performance_preference at that time */
};

/* Prepares for a limit at khz, or with 0 lifts ours. Returns true if next_khz is now to be written,
 * and coast_undo_confirm_limit then called. A limit that it finds is never raised. */
bool coast_undo_prepare_limit(struct coast_undo *undo, const char *root, int cpu, uint32_t khz);

/* After the write: whether it was refused for lying below the lower limit. If so, that has
 * been saved, and the write is to be made again with min_khz. */
bool coast_undo_needs_min(struct coast_undo *undo, const char *root, int cpu, uint32_t min_khz);

/* A CPU that did not take the limit as it was meant is put back: it might be slower than promised.
 */
void coast_undo_confirm_limit(struct coast_undo *undo, const char *root, int cpu);

/* Saves the governor. Returns true if performance is now to be written. A governor with which the
 * site holds the clock down is left alone. */
bool coast_undo_prepare_governor(struct coast_undo *undo, const char *root, int cpu);

void coast_undo_restore_governor(struct coast_undo *undo, const char *root, int cpu);

/* Whether a limit that was read back is the one written as khz, as a driver may round it. */
static inline bool coast_limit_is(uint32_t limit, uint32_t khz)
{
    return khz && limit + 1000 > khz && limit < khz + COAST_CPUFREQ_STEP_KHZ;
}

#endif
