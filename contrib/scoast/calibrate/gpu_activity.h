/* What a GPU's counters showed during a run. */
#ifndef SCOAST_GPU_ACTIVITY_H
#define SCOAST_GPU_ACTIVITY_H

/* Each is a share from 0 to 1, or NAN where it was not measured. DCGM's logs have these headings.
 */
enum gpu_activity {
    GPU_ENGINE_BUSY, /* gr_active */
    GPU_PIPES,       /* pipe_active: FP32, FP64 and tensor together, which may pass 1 */
    GPU_DRAM,        /* dram_active */
    GPU_BUSY,        /* gpu_util */
    GPU_MEMORY_BUSY, /* mem_util */
    GPU_ACTIVITIES
};

#endif
