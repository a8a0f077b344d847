/* Slurm's private headers, and all that the SPANK part sees change from release to release. */
#ifndef COAST_SPANK_RELEASE_H
#define COAST_SPANK_RELEASE_H

#include <config.h>

#include <slurm/slurm.h>
#include <slurm/spank.h>

#include <src/common/cpu_frequency.h>
#include <src/common/read_config.h>
#include <src/common/xmalloc.h>
#include <src/slurmd/common/xcpuinfo.h>
#include <src/slurmd/slurmd/slurmd.h>
#include <src/slurmd/slurmstepd/slurmstepd_job.h>
#if __has_include(<src/interfaces/cgroup.h>)
#include <src/interfaces/cgroup.h>
#include <src/interfaces/gres.h>
#else
#include <src/common/cgroup.h>
#include <src/common/gres.h>
#endif

/* sbatch and srun load the plugin too, and lack what only slurmd and slurmstepd define. */
#pragma weak conf
#pragma weak slurm_cgroup_conf
#pragma weak xcpuinfo_abs_to_mac

#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(25, 11, 0)
#define COAST_JOB_ID_OF(message) ((message)->step_id.job_id)
#else
#define COAST_JOB_ID_OF(message) ((message)->job_id)
#endif

/* The node's GRES devices, with those of the step's job marked as allocated. */
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(23, 2, 0)
#define COAST_JOB_DEVICES(step) gres_g_get_devices((step)->job_gres_list, true, 0, NULL, 0, step)
#else
#define COAST_JOB_DEVICES(step) gres_g_get_devices((step)->job_gres_list, true, 0, NULL, 0, 0)
#endif

/* Whether GpuFreqDef acts on a step that has no --gpu-freq. */
#define COAST_GPU_FREQ_DEF_APPLIES (SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(23, 2, 0))

/* Two layouts that no header declares, the same from 22.05 to 26.05. Both are checked before they
 * are trusted. First, how a spank_t begins. */
enum {
    COAST_SPANK_MAGIC = 0x00a5a500
};

struct coast_spank_handle {
    int magic;
    void *plugin;
    int phase;
    stepd_step_rec_t *step;
};

/* Second, one CPU's entry in the table that cpu_freq_send_info writes. */
enum {
    COAST_DERIVED_FREQUENCIES = 64 /* a driver's own list is always cut shorter */
};

struct coast_slurm_cpu {
    uint8_t governors;
    uint8_t count;
    bool old_known;
    uint32_t khz[COAST_DERIVED_FREQUENCIES];
    char old_governor[24], new_governor[24];
    uint32_t old_khz, new_khz, old_min_khz, new_min_khz, old_max_khz, new_max_khz;
};

#endif
