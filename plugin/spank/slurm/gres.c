#include "plugin/spank/slurm/release.h"

#include "plugin/spank/gpu/hold.h"
#include "plugin/spank/slurm/gres.h"
#include "solver/hardware/nvml.h"

#include <string.h>

struct walk {
    uint64_t minors;
    bool whole, shared, unnumbered;
};

static bool is_named(const gres_state_t *gres, char *name)
{
    return gres->plugin_id == gres_build_id(name);
}

/* A step is told only of its own node, as if that were the job's first. */
static int note_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    struct walk *walk = context;

    if (!state || (state->node_cnt && state->gres_cnt_node_alloc && !state->gres_cnt_node_alloc[0]))
        return 0;
    walk->whole |= is_named(gres, "gpu");
    walk->shared |= is_named(gres, "shard") || is_named(gres, "mps");
    return 0;
}

/* A MIG instance comes with its whole GPU's file, and with two of its own. */
static int note_device(void *item, void *context)
{
    const gres_device_t *device = item;
    struct walk *walk = context;

    if (!device->alloc || !device->path)
        return 0;

    int minor = coast_nvml_minor_of(device->path);

    walk->shared |= strstr(device->path, "/nvidia-caps/") ||
                    (device->unique_id && strncmp(device->unique_id, "MIG-", 4) == 0);
    walk->unnumbered |= minor >= COAST_GPU_MINORS;
    if (minor >= 0 && minor < COAST_GPU_MINORS)
        walk->minors |= UINT64_C(1) << minor;
    return 0;
}

/* In 22.05, GpuFreqDef has a default, and only fills the gaps of a --gpu-freq. */
static bool has_own_clock(const stepd_step_rec_t *step)
{
    uint32_t id = step->step_id.step_id;
    bool by_srun =
        id != SLURM_BATCH_SCRIPT && id != SLURM_INTERACTIVE_STEP && id != SLURM_EXTERN_CONT;

    if (step->tres_freq)
        return strstr(step->tres_freq, "gpu:");
    return COAST_GPU_FREQ_DEF_APPLIES && slurm_conf.gpu_freq_def && by_srun && step->step_gres_list;
}

struct coast_gres coast_gres_of(const struct coast_stepd *stepd)
{
    stepd_step_rec_t *step = stepd->record;
    struct walk walk = {0};

    if (step->job_gres_list)
        list_for_each(step->job_gres_list, note_gres, &walk);
    if (!walk.whole && !walk.shared)
        return (struct coast_gres){0};

    __auto_type devices = COAST_JOB_DEVICES(step);

    if (devices)
        list_for_each(devices, note_device, &walk);
    FREE_NULL_LIST(devices);
    if (walk.shared)
        return (struct coast_gres){.obstacle = "it shares a GPU, by MIG, shards or MPS"};
    if (!walk.minors || walk.unnumbered)
        return (struct coast_gres){
            .obstacle = "gres.conf names no file from nvidia0 to nvidia63 for its GPUs"};
    return (struct coast_gres){.minors = walk.minors, .own_clock = has_own_clock(step)};
}
