/* Measures one GPU in the four phases of a probe. It changes no clock. */
#ifndef COAST_SPANK_GPU_SAMPLING_H
#define COAST_SPANK_GPU_SAMPLING_H

#include "plugin/spank/gpu/ceiling.h"
#include "plugin/spank/gpu/status.h"

/* Starts as all zeros. */
struct coast_sampling {
    struct coast_gpu_probed found;
    bool running;
    int64_t start;
    int phase_millis;

    /* Of the phase that is being measured. */
    int phase, count;
    int64_t first_at, sampled_at;
    double first_joules;
    struct coast_nvml_sample sum;
    double khz_sum;
    bool marked;
    coast_nvml_gpm_sample marks[2];
};

void coast_sampling_begin(struct coast_sampling *sampling, const struct coast_probe *probe,
                          int64_t start);

/* When the next sample is due, or INT64_MAX. */
int64_t coast_sampling_due(const struct coast_sampling *sampling);

/* Takes a sample if one is due. Call it before the clock changes for the next phase. limit_khz is
 * the ceiling that has held until now. Returns true when the probe has ended, and found is whole.
 */
bool coast_sampling_advance(struct coast_sampling *sampling, const struct coast_gpu_device *device,
                            uint32_t limit_khz, int64_t now);

/* Before the library is closed. A probe under way gives no reading. */
void coast_sampling_release(struct coast_sampling *sampling);

#endif
