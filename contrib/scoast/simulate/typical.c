/* Each program's run time at 40% to 90% of its own top clock: the mean over the servers that ran
 * it, and at most a CPU-bound program's. Worked out from the sweeps of NHR@FAU (cc-energy-manager;
 * two EPYC and two Xeon servers) and of SURF (energy-efficient-computing; Snellius' Rome and Genoa
 * nodes). The GPU's are of an A100: training from Chung et al. (Perseus, ml-energy/zeus), and SPEC
 * ACCEL from Ghazanfar Ali (Optimal-GPU-frequency-using-DNN-based-models). */
#include "contrib/scoast/simulate/typical.h"

#include <math.h>

/* clang-format off */
#define ROW(clock, time) {.khz = (clock), .seconds = (time), .watts = NAN}
#define TYPICAL(title, at40, at50, at60, at70, at80, at90) \
    {.node = (char[]){""}, .name = (char[]){title}, .idle_watts = NAN, .count = 7, \
     .rows = (struct program_row[]){ROW(4e5, at40), ROW(5e5, at50), ROW(6e5, at60), \
                                    ROW(7e5, at70), ROW(8e5, at80), ROW(9e5, at90), ROW(1e6, 1)}}

static struct program list[] = {
    TYPICAL("firestarter", 2.48, 1.98, 1.65, 1.42, 1.25, 1.11),
    TYPICAL("gromacs",     2.50, 2.00, 1.66, 1.41, 1.24, 1.10),
    TYPICAL("matmul",      2.15, 1.71, 1.46, 1.31, 1.20, 1.10),
    TYPICAL("hemelb",      1.72, 1.38, 1.20, 1.12, 1.08, 1.04),
    TYPICAL("cgbench",     1.65, 1.51, 1.31, 1.14, 1.08, 1.03),
    TYPICAL("bwbench",     1.36, 1.31, 1.13, 1.05, 1.03, 1.01),
};

static struct program gpu_list[] = {
    TYPICAL("gpt3-175b", 2.31, 1.85, 1.54, 1.33, 1.17, 1.06),
    TYPICAL("bloom",     2.27, 1.82, 1.52, 1.32, 1.16, 1.05),
    TYPICAL("hotspot",   2.50, 2.00, 1.64, 1.41, 1.24, 1.11),
    TYPICAL("lbm",       2.25, 1.88, 1.66, 1.41, 1.24, 1.11),
    TYPICAL("stencil",   2.24, 1.89, 1.51, 1.32, 1.17, 1.07),
    TYPICAL("spmv",      1.72, 1.42, 1.13, 1.03, 1.01, 1.01),
};
/* clang-format on */

const struct programs *sim_typical_programs(void)
{
    static const struct programs programs = {list, sizeof list / sizeof *list};
    return &programs;
}

const struct programs *sim_typical_gpu_programs(void)
{
    static const struct programs programs = {gpu_list, sizeof gpu_list / sizeof *gpu_list};
    return &programs;
}
