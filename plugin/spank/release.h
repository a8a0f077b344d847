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
#else
#include <src/common/cgroup.h>
#endif

/* sbatch and srun load the plugin too, and lack what only slurmstepd defines. */
#pragma weak conf
#pragma weak slurm_cgroup_conf
#pragma weak xcpuinfo_abs_to_mac

/* Whether a batch step is told its job's --cpu-freq. */
#define COAST_BATCH_KNOWS_REQUEST (SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 5, 5))

#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(25, 11, 0)
#define COAST_JOB_ID_OF(message) ((message)->step_id.job_id)
#else
#define COAST_JOB_ID_OF(message) ((message)->job_id)
#endif

static inline int coast_load_job(job_info_msg_t **jobs, uint32_t job_id)
{
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(26, 5, 0)
    slurm_step_id_t id = SLURM_STEP_ID_INITIALIZER;

    id.job_id = job_id;
#else
    uint32_t id = job_id;
#endif
    return slurm_load_job(jobs, id, SHOW_ALL | SHOW_LOCAL);
}

/* Two layouts that no header declares, the same from 22.05 to 26.05. stepd.c checks both before it
 * trusts them. First, how a spank_t begins. */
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
    uint32_t khz[COAST_DERIVED_FREQUENCIES];
    char requests[72];
};

#endif
