/* Takes a job through the four phases of a probe, and counts in each. */
#ifndef COAST_SPANK_PROBE_H
#define COAST_SPANK_PROBE_H

#include "plugin/spank/keeper/gpu_probe.h"
#include "solver/hardware/gauge.h"

/* Starts as all zeros. */
struct coast_probing {
    struct coast_probe probe; /* the latest that was taken up */
    int64_t start;
    bool running;
    int phase; /* the next to begin; at COAST_PHASES the probe ends */
    int part;  /* the next of the present phase; counting begins with part 1 */
    uint32_t lease_khz, top_khz;

    bool measures;                  /* this node gives a reading */
    enum coast_reading_kind excuse; /* the reading, if there is no gauge */
    struct coast_gauge *gauge;
    cpu_set_t cpus;
    struct coast_phase phases[COAST_PHASES];

    struct coast_gpu_probing by_gpu; /* in place of the gauge */
    bool awaits_gpus;                /* it has ended, and their workers have yet to say so */
};

/* What a probe found. */
struct coast_finding {
    struct coast_reading reading;
    struct coast_peak_seen seen;
    bool lease_ignored; /* the CPUs ran faster than the lease's limit */
};

/* Takes up the order's probe if it is new, begins the phase that is due, and sets the probe's part
 * of the tenant's want, for the caller to settle. A node that does not measure only follows the
 * clocks. Returns true, with a finding, when a probe in which it measures has ended. */
bool coast_probing_advance(struct coast_probing *probing, const struct coast_post *post,
                           struct coast_tenant *tenant, const struct coast_order *order,
                           bool measures, struct coast_finding *finding);

/* When the next phase is due, or the workers are given up on, or INT64_MAX. */
int64_t coast_probing_due(const struct coast_probing *probing);

/* Reads the counters within a phase, if that is due. It needs no ledger. Returns when it is due
 * again, or INT64_MAX. */
int64_t coast_probing_count(struct coast_probing *probing);

/* Gives the counters back. */
void coast_probing_drop(struct coast_probing *probing);

#endif
