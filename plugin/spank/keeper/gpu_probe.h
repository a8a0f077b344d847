/* The keeper's part in a probe that goes by the progress of the job's GPUs. Their workers measure,
 * and change the GPUs' clock if that is the knob. The keeper vouches for the CPUs' clock, and makes
 * the reading. */
#ifndef COAST_SPANK_GPU_PROBE_H
#define COAST_SPANK_GPU_PROBE_H

#include "plugin/spank/keeper/post.h"
#include "solver/hardware/busy.h"

/* Starts as all zeros. */
struct coast_gpu_probing {
    bool spoiled;
    struct coast_idle_times idle; /* when the present phase began */
    uint32_t cpu_khz[COAST_PHASES];
    double cpu_busy[COAST_PHASES];
};

/* Call it as each phase begins, and with COAST_PHASES at the end. ended_khz is the CPUs' limit in
 * the phase before, which they must still show. */
void coast_gpu_probing_turn(struct coast_gpu_probing *probing, const struct coast_post *post,
                            const struct coast_tenant *tenant, int phase, uint32_t ended_khz);

/* After the probe. Returns false if a worker has yet to end it. cpu_top_khz is the CPUs' peak. */
bool coast_gpu_probing_read(const struct coast_gpu_probing *probing, const struct coast_post *post,
                            const struct coast_probe *probe, uint32_t cpu_top_khz,
                            struct coast_reading *reading);

#endif
