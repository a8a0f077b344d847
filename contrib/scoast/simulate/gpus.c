#include "contrib/scoast/simulate/gpus.h"

#include "contrib/scoast/input/gpus.h"
#include "solver/decide/gpus.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* slurm.conf does not tell Slurm's release, so it is taken to be one in which GpuFreqDef counts. */
enum {
    SLURM_YEAR = 23
};

/* A GPU's model in the form of a node's, so that the same code lays programs on both. */
static struct coast_power as_power(const struct coast_gpu_power *gpu)
{
    struct coast_power power = {.levels = gpu->levels,
                                .turbo_khz = gpu->khz[gpu->levels - 1],
                                .idle_watts = gpu->idle_watts,
                                .speed = 1};
    memcpy(power.khz, gpu->khz, sizeof power.khz);
    memcpy(power.watts, gpu->watts, sizeof power.watts);
    return power;
}

static void add_type(struct sim_gpus *gpus, struct sim_type *host, int node)
{
    struct coast_power *powers = gpus->powers + 2 * (size_t)gpus->type_count;
    struct sim_type *type = &gpus->types[gpus->type_count++];
    powers[0] = as_power(&host->power->gpu);
    powers[1] = as_power(&host->like->gpu);
    *type = (struct sim_type){.power = powers,
                              .like = host->like == host->power ? powers : powers + 1,
                              .node = node,
                              .knob = COAST_KNOB_GPU};
    if (type > gpus->types)
        type->first_point = type[-1].first_point + type[-1].power->levels;
    host->gpu = type;
}

int sim_gpus_describe(struct sim_workload *workload, struct coast_error *error)
{
    struct sim_gpus *gpus = &workload->gpus;
    gpus->types = calloc((size_t)workload->type_count, sizeof *gpus->types);
    gpus->powers = calloc(2 * (size_t)workload->type_count, sizeof *gpus->powers);
    if (!gpus->types || !gpus->powers)
        return coast_fail(error, "out of memory");
    const struct scoast_slurmconf *slurm = workload->cluster->slurm;
    gpus->default_clock =
        coast_gpu_freq_def_applies(scoast_slurmconf_get(slurm, "GpuFreqDef"), SLURM_YEAR);
    for (int node = 0; node < workload->node_count; node++) {
        workload->nodes[node].foreign_gpus = scoast_has_foreign_gpus(slurm->nodes[node].gres);
        struct sim_type *host = &workload->types[workload->nodes[node].type - workload->types];
        uint32_t count = host->power->gpu.levels ? sim_spec(workload, node)->capacity.gpus : 0;
        gpus->count += count;
        if (count && !host->gpu)
            add_type(gpus, host, node);
    }
    const struct programs *programs = workload->options.gpu_programs;
    if (gpus->type_count == 0)
        return 0;
    if (sim_curves_init(&gpus->plain, NULL, gpus->types, gpus->type_count) < 0 ||
        (programs && sim_curves_init(&gpus->programs, programs, gpus->types, gpus->type_count) < 0))
        return coast_fail(error, "out of memory");
    if (programs && gpus->programs.count == 0)
        return coast_fail(error, "--gpu-programs: the cluster's GPUs are like several of the "
                                 "table's, and no program was measured on all of those");
    return 0;
}

void sim_gpus_clear(struct sim_gpus *gpus)
{
    sim_curves_clear(&gpus->plain);
    sim_curves_clear(&gpus->programs);
    free(gpus->types);
    free(gpus->powers);
    *gpus = (struct sim_gpus){0};
}

int sim_gpu_node(const struct sim_workload *workload, const uint64_t *set)
{
    size_t words = workload->cluster->snapshot.sets.words;
    int best = coast_set_next(set, words, 0);
    for (int node = best; workload->gpus.count && node >= 0;
         node = coast_set_next(set, words, node + 1)) {
        if (!workload->nodes[node].type->gpu)
            continue;
        best = node;
        if (sim_spec(workload, node)->model >= 0 && !workload->nodes[node].foreign_gpus)
            break;
    }
    return best;
}

struct coast_bar sim_gpu_bar(const struct sim_workload *workload, const struct sim_job *job,
                             int node)
{
    const struct coast_usage usage = {
        .node = node, .used.gpus = 1, .gpu_parts = job->request.gpu_part};
    const struct coast_gpu_facts facts = {.own_clock = job->source->launch.own_gpu_clock,
                                          .default_clock = workload->gpus.default_clock,
                                          .other_vendor = workload->nodes[node].foreign_gpus};
    return coast_gpu_bar(&workload->cluster->snapshot, &usage, 1, &facts, NULL);
}

double sim_least_gpus(const struct sim_job *job)
{
    const struct coast_job *request = &job->request;
    return sim_gpus_worth(
        job, fmax((double)request->per_node.gpus * request->min_nodes, request->total_gpus));
}
