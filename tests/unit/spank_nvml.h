/* One GPU that stands in for solver/hardware/nvml.c, on a clock that the test moves. */
#ifndef COAST_TESTS_SPANK_NVML_H
#define COAST_TESTS_SPANK_NVML_H

#include "solver/hardware/nvml.h"

enum {
    FAKE_LOWEST_KHZ = 210000,
    FAKE_TOP_KHZ = 1410000,
};

extern struct fake_gpu {
    unsigned opening, locking, resetting; /* what those calls return */
    bool mig, no_gpm, ignores_locks;
    double sensitivity; /* of its work */

    uint32_t ceiling_khz;
    double joules;
    int locks, resets, marks; /* the last are those not yet freed */
    void (*before_lock)(void);
} fake_gpu;

double fake_gpu_watts(void);

#endif
