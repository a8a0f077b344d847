#include "contrib/scoast/simulate/nodes.h"

#include <math.h>
#include <stdlib.h>

static bool owns_clock(const struct sim_workload *workload, const struct sim_job *job,
                       const struct coast_placement *pick)
{
    const struct coast_usage usage = {.node = pick->node, .used.cpus = pick->cpus};
    if (job->gpu_curve)
        return !sim_gpu_bar(workload, job, pick->node).set;
    return coast_owns_clock(&workload->cluster->snapshot, &usage);
}

bool sim_may_slow(const struct sim_workload *workload, const struct sim_job *job,
                  const struct coast_placement *picks, int count)
{
    for (const struct coast_placement *pick = picks; pick < picks + count; pick++)
        if (workload->nodes[pick->node].exempt || !owns_clock(workload, job, pick))
            return false;
    return !job->bar.set;
}

bool sim_has_modelled_node(const struct sim_workload *workload, const uint64_t *set)
{
    size_t words = workload->cluster->snapshot.sets.words;
    int node = coast_set_next(set, words, 0);
    while (node >= 0 && sim_spec(workload, node)->model < 0)
        node = coast_set_next(set, words, node + 1);
    return node >= 0;
}

static void mark_nodes(struct sim_workload *workload)
{
    const struct scoast_slurmconf *slurm = workload->cluster->slurm;
    for (int node = 0; node < workload->node_count; node++) {
        workload->nodes[node].exempt =
            coast_exempts(&workload->cluster->conf->exemptions, COAST_EXEMPT_NODES,
                          slurm->nodes[node].name, NULL);
        if (sim_spec(workload, node)->state == COAST_NODE_UNAVAILABLE)
            continue;
        for (int i = 0; i < slurm->partition_count; i++)
            workload->nodes[node].usable |= coast_set_has(slurm->partitions[i].nodes, node);
    }
}

/* The commonest model of the usable nodes, -1 if they have none, or -2 without memory. */
static int commonest_model(const struct sim_workload *workload)
{
    int *counts = calloc((size_t)workload->cluster->snapshot.model_count + 1, sizeof *counts);
    if (!counts)
        return -2;
    int best = -1;
    for (int node = 0; node < workload->node_count; node++) {
        int model = sim_spec(workload, node)->model;
        if (model < 0 || !workload->nodes[node].usable)
            continue;
        counts[model]++;
        if (best < 0 || counts[model] > counts[best])
            best = model;
    }
    free(counts);
    return best;
}

static void make_substitutes(struct sim_workload *workload, const struct coast_power *model)
{
    int top = coast_power_top(model);
    *workload->stand_in = *model;
    workload->stand_in->levels = 1;
    workload->stand_in->khz[0] = model->khz[top];
    workload->stand_in->turbo_khz = (uint32_t)ceil(coast_power_clock(model, top));
    workload->stand_in->watts[0] = model->watts[top];
    if (model->gpu.levels) {
        workload->stand_in->gpu.levels = 1;
        workload->stand_in->gpu.khz[0] = model->gpu.khz[model->gpu.levels - 1];
        workload->stand_in->gpu.watts[0] = model->gpu.watts[model->gpu.levels - 1];
    }
    *workload->unmetered = (struct coast_power){
        .levels = 1,
        .khz = {model->khz[top]},
        .turbo_khz = workload->stand_in->turbo_khz,
        .speed = model->speed,
    };
}

static void spread_stand_in(struct sim_workload *workload, const uint64_t *set)
{
    size_t words = workload->cluster->snapshot.sets.words;
    if (!sim_has_modelled_node(workload, set))
        return;
    for (int node = 0; (node = coast_set_next(set, words, node)) >= 0; node++)
        workload->nodes[node].power = workload->stand_in;
}

static void assign_models(struct sim_workload *workload)
{
    const struct coast_snapshot *snapshot = &workload->cluster->snapshot;
    for (int set = 0; set < snapshot->sets.count; set++)
        spread_stand_in(workload, sim_set(workload, set));
    for (int i = 0; i < workload->node_count; i++) {
        struct sim_node *node = &workload->nodes[i];
        const struct coast_node *spec = sim_spec(workload, i);
        if (spec->model >= 0)
            node->power = &snapshot->models[spec->model];
        if (!node->power || !node->usable)
            node->power = workload->unmetered;
        workload->stand_in_nodes += node->power == workload->stand_in;
        workload->unmetered_nodes += node->usable && node->power == workload->unmetered;
        node->idle_watts =
            node->power->idle_watts + spec->capacity.gpus * node->power->gpu.idle_watts;
        node->resting_watts = node->idle_watts;
        if (spec->sleep_after)
            node->resting_watts = fmin(node->power->off_watts, node->idle_watts);
        workload->resting_watts += node->resting_watts;
    }
    workload->reference = coast_power_reference(snapshot->models, snapshot->model_count);
}

static struct sim_type *add_type(struct sim_workload *workload, int node,
                                 const struct coast_power *commonest)
{
    const struct coast_power *power = workload->nodes[node].power;
    struct sim_type *type = &workload->types[workload->type_count++];
    *type = (struct sim_type){.power = power, .node = node};
    if (power != workload->unmetered)
        type->like = power == workload->stand_in ? commonest : power;
    if (type > workload->types)
        type->first_point = type[-1].first_point + type[-1].power->levels;
    return type;
}

static int assign_types(struct sim_workload *workload, const struct coast_power *commonest)
{
    int models = workload->cluster->snapshot.model_count;
    const struct sim_type **known = calloc((size_t)models + 2, sizeof(const struct sim_type *));
    workload->types = calloc((size_t)models + 2, sizeof *workload->types);
    int result = known && workload->types ? 0 : -1;
    for (int i = 0; result == 0 && i < workload->node_count; i++) {
        struct sim_node *node = &workload->nodes[i];
        int index = node->power == workload->stand_in    ? models
                    : node->power == workload->unmetered ? models + 1
                                                         : sim_spec(workload, i)->model;
        if (!known[index])
            known[index] = add_type(workload, i, commonest);
        node->type = known[index];
    }
    free((void *)known);
    return result;
}

static int make_curves(struct sim_workload *workload, struct coast_error *error)
{
    const struct programs *programs = workload->options.programs;
    if (sim_curves_init(&workload->plain, NULL, workload->types, workload->type_count) < 0 ||
        (programs &&
         sim_curves_init(&workload->programs, programs, workload->types, workload->type_count) < 0))
        return coast_fail(error, "out of memory");
    if (programs && workload->programs.count == 0)
        return coast_fail(error, "--programs: the cluster's nodes are like several of the table's, "
                                 "and no program was measured on all of those");
    return 0;
}

int sim_nodes_describe(struct sim_workload *workload, struct coast_error *error)
{
    mark_nodes(workload);
    int commonest = commonest_model(workload);
    if (commonest == -2)
        return coast_fail(error, "out of memory");
    if (commonest < 0)
        return coast_fail(error, "coast.conf has no power model for any node of this cluster; "
                                 "'scoast calibrate' makes one");
    const struct coast_power *model = &workload->cluster->snapshot.models[commonest];
    make_substitutes(workload, model);
    assign_models(workload);
    if (assign_types(workload, model) < 0)
        return coast_fail(error, "out of memory");
    return make_curves(workload, error);
}
