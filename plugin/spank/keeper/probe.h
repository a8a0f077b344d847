/* Takes a job through the four phases of a probe, and counts in each. */
#ifndef COAST_SPANK_PROBE_H
#define COAST_SPANK_PROBE_H

#include "plugin/spank/keeper/post.h"
#include "solver/model/pmu.h"

/* Starts as all zeros. */
struct coast_probing {
    struct coast_probe probe; /* the latest that was taken up */
    int64_t start;
    bool running;
    int stage; /* the next: 2 p begins phase p, and 2 p + 1 begins to count in it */
    uint32_t lease_khz, top_khz;

    bool measures;                  /* this node gives a reading */
    enum coast_reading_kind excuse; /* the reading, if there is no pmu */
    struct coast_pmu *pmu;
    cpu_set_t cpus;
    struct coast_phase phases[COAST_PHASES];
};

/* Takes up the order's probe if it is new, does what is due, and sets the probe's part of the
 * tenant's want, for the caller to settle. A node that does not measure only follows the clocks.
 * Returns true, with a reading, when a probe in which it measures has ended. */
bool coast_probing_advance(struct coast_probing *probing, const struct coast_post *post,
                           struct coast_tenant *tenant, const struct coast_order *order,
                           bool measures, struct coast_reading *reading);

/* When more is due, or INT64_MAX. */
int64_t coast_probing_due(const struct coast_probing *probing);

/* Gives the counters back. */
void coast_probing_drop(struct coast_probing *probing);

#endif
