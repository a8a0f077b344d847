#include "contrib/scoast/calibrate/gpu_sweep.h"

#include "contrib/scoast/calibrate/gpu_trial.h"
#include "contrib/scoast/host/allocation.h"
#include "contrib/scoast/host/parcel.h"
#include "contrib/scoast/host/plugstack.h"
#include "contrib/scoast/input/controller.h"
#include "contrib/scoast/output/message.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    JOB_MINUTES = 120
};

/* The step's last word may be lost with its processes, so the node is then put right by another. */
static int run_trial(const struct allocation *allocation, const char *settings, const char *command,
                     struct gpu_trial *trial, struct coast_error *error)
{
    struct step step = allocation_scoast_step(
        (const char *[]){"calibrate", GPU_TRIAL_OPTION, settings, command, NULL});
    struct child child;
    if (allocation_start(allocation, &step, &child, error) < 0)
        return -1;
    char *output = child_collect(&child, INFINITY);
    bool found = parcel_find(GPU_TRIAL_MARK, trial, sizeof *trial, output);
    free(output);
    if (found)
        return *trial->failure.text ? coast_fail(error, "%s", trial->failure.text) : 0;
    step = allocation_scoast_step(
        (const char *[]){"calibrate", GPU_TRIAL_OPTION, GPU_TRIAL_RESTORE, NULL});
    free(allocation_run(allocation, &step, NULL));
    return coast_fail(error, "its job was ended, or the node lacks this release of scoast");
}

static int sweep_type(struct samples *samples, const struct node_type *type,
                      const struct sweep_settings *settings, const char *parcel,
                      struct coast_error *error)
{
    struct allocation allocation = {.with_gpus = true};
    struct gpu_trial trial = {0};
    message_info("sweeping the GPUs of %s, for type %s", type->node->name, type->hostlist);
    if (allocation_begin(&allocation, type, JOB_MINUTES, settings->wait, error) < 0)
        return -1;
    int status = run_trial(&allocation, parcel, settings->command, &trial, error);
    allocation_end(&allocation);
    for (int i = 0; status == 0 && i < trial.count; i++)
        status = samples_add(samples, type->hostlist, trial.rows[i].khz > 0 ? "command" : "idle",
                             trial.rows[i], error);
    return status;
}

static int find_site_ceiling(const struct scoast_slurmconf *cluster, uint32_t *khz,
                             struct coast_error *error)
{
    char beside[PATH_MAX];
    struct plugstack_entry entry = {0};
    const char *conf = scoast_slurmconf_path(), *slash = strrchr(conf, '/');
    const char *named = scoast_slurmconf_get(cluster, "PlugStackConfig");
    snprintf(beside, sizeof beside, "%.*splugstack.conf", slash ? (int)(slash + 1 - conf) : 0,
             conf);
    if (*khz || !plugstack_find(named && *named ? named : beside, &entry))
        return 0;
    *khz = entry.options.gpu_ceiling_khz;
    return entry.options.gpu_ceiling_unknown
               ? coast_fail(error, "%s: gpu_ceiling is wrong; correct it, or give --ceiling",
                            entry.file)
               : 0;
}

/* A type whose nodes are all down has no node to tell its GRES. */
static bool has_gpus(const struct node_type *type)
{
    return type->node && scoast_gres_count(type->node->gres, "gpu") > 0;
}

static int sweep_types(struct samples *samples, const struct node_types *types,
                       const struct sweep_settings *settings, uint32_t site_khz,
                       struct coast_error *error)
{
    struct gpu_trial_settings wanted = {
        (uint32_t)settings->seconds, site_khz, settings->levels, {0}};
    memcpy(wanted.khz, settings->khz, (size_t)settings->levels * sizeof *wanted.khz);
    char *parcel = parcel_text(GPU_TRIAL_MARK, &wanted, sizeof wanted);
    int tried = 0, failed = 0;
    if (!parcel)
        return coast_fail(error, "out of memory");
    for (const struct node_type *type = types->list; type < types->list + types->count; type++) {
        struct coast_error cause;
        tried += has_gpus(type);
        if (has_gpus(type) && sweep_type(samples, type, settings, parcel, &cause) < 0) {
            message_warning("%s was not measured: %s", type->node->name, cause.text);
            failed++;
        }
    }
    free(parcel);
    return tried ? failed : coast_fail(error, "none of these nodes is up and has the GRES gpu");
}

int gpu_sweep_cluster(struct samples *samples, const struct sweep_settings *settings,
                      uint32_t site_khz, struct coast_error *error)
{
    if (geteuid() != 0)
        return coast_fail(error, "only root can set a GPU's clock");
    struct scoast_slurmconf *cluster = scoast_controller_load(error);
    struct node_types types;
    int status = -1;
    if (cluster && find_site_ceiling(cluster, &site_khz, error) == 0 &&
        node_types_find(&types, cluster, settings->partitions, settings->nodes, error) == 0) {
        status = sweep_types(samples, &types, settings, site_khz, error);
        node_types_clear(&types);
    }
    scoast_slurmconf_destroy(cluster);
    return status;
}
