#include "contrib/scoast/simulate/relaxation.h"

#include <math.h>
#include <stdlib.h>

enum {
    MAX_REFINED_GROUPS = 12
};

static bool alike(const struct sim_workload *workload, int a, int b)
{
    return workload->nodes[a].power == workload->nodes[b].power &&
           workload->nodes[a].resting_watts == workload->nodes[b].resting_watts &&
           workload->nodes[a].idle_watts == workload->nodes[b].idle_watts &&
           sim_spec(workload, a)->capacity.cpus == sim_spec(workload, b)->capacity.cpus;
}

static void group_alike(struct sim_relaxation *relaxation, const struct sim_workload *workload,
                        int *group_of)
{
    for (int node = 0; node < workload->node_count; node++) {
        group_of[node] = -1;
        if (!workload->nodes[node].usable)
            continue;
        int group = 0;
        while (group < relaxation->group_count &&
               !alike(workload, node, relaxation->groups[group].node))
            group++;
        if (group == relaxation->group_count)
            relaxation->groups[relaxation->group_count++].node = node;
        relaxation->groups[group].count++;
        group_of[node] = group;
    }
}

/* Moves the group's nodes that differ from its first as to this set into a new group. */
static void split(struct sim_relaxation *relaxation, int group, const uint64_t *set, int *group_of,
                  int node_count)
{
    struct sim_group *old = &relaxation->groups[group];
    struct sim_group fresh = {0};
    bool inside = coast_set_has(set, old->node);
    for (int node = 0; node < node_count; node++) {
        if (group_of[node] != group || coast_set_has(set, node) == inside)
            continue;
        group_of[node] = relaxation->group_count;
        fresh.node = node;
        fresh.count++;
    }
    old->count -= fresh.count;
    if (fresh.count)
        relaxation->groups[relaxation->group_count++] = fresh;
}

/* Sets footprints to 1 where the job may run. */
static void mark_eligible(float *footprints, const struct sim_workload *workload,
                          const struct coast_job *job, const int *group_of)
{
    const uint64_t *set = sim_set(workload, job->set);
    size_t words = workload->cluster->snapshot.sets.words;
    for (int node = 0; (node = coast_set_next(set, words, node)) >= 0; node++)
        if (group_of[node] >= 0)
            footprints[group_of[node]] = 1;
}

/* A job that takes whole nodes of several sizes may straddle them, and rounding up in each group
 * would then overstate it. It is given the same number of nodes everywhere, or its CPUs. */
static void size_footprints(float *footprints, const struct sim_relaxation *relaxation,
                            const struct sim_workload *workload, const struct coast_job *job)
{
    double smallest = INFINITY, largest = 0;
    for (int group = 0; group < relaxation->group_count; group++) {
        double size = sim_spec(workload, relaxation->groups[group].node)->capacity.cpus;
        if (footprints[group] > 0) {
            smallest = fmin(smallest, size);
            largest = fmax(largest, size);
        }
    }
    double cpus = fmax(fmax(job->total_cpus, (double)job->min_nodes * job->per_node.cpus), 1);
    double nodes = fmax(job->min_nodes, ceil(cpus / largest));
    bool whole = job->exclusive && (smallest == largest || job->min_nodes * largest >= cpus);
    for (int group = 0; group < relaxation->group_count; group++) {
        double size = sim_spec(workload, relaxation->groups[group].node)->capacity.cpus;
        if (footprints[group] > 0)
            footprints[group] = whole ? (float)nodes : nextafterf((float)(cpus / size), 0);
    }
}

static int measure_shapes(struct sim_relaxation *relaxation, const struct sim_workload *workload,
                          const int *group_of)
{
    size_t groups = (size_t)relaxation->group_count;
    relaxation->footprints = calloc((size_t)workload->shape_count * groups + 1, sizeof(float));
    bool *done = calloc((size_t)workload->shape_count, sizeof *done);
    for (int i = 0; relaxation->footprints && done && i < workload->job_count; i++) {
        const struct sim_job *job = &workload->jobs[i];
        if (done[job->shape])
            continue;
        done[job->shape] = true;
        float *footprints = relaxation->footprints + (size_t)job->shape * groups;
        mark_eligible(footprints, workload, &job->request, group_of);
        size_footprints(footprints, relaxation, workload, &job->request);
    }
    int result = relaxation->footprints && done ? 0 : -1;
    free(done);
    return result;
}

int sim_relaxation_init(struct sim_relaxation *relaxation, const struct sim_workload *workload)
{
    size_t nodes = (size_t)workload->node_count;
    *relaxation = (struct sim_relaxation){.groups = calloc(nodes, sizeof *relaxation->groups)};
    int *group_of = calloc(nodes, sizeof *group_of);
    int result = -1;
    if (relaxation->groups && group_of) {
        group_alike(relaxation, workload, group_of);
        for (int set = 0; set < workload->cluster->snapshot.sets.count; set++)
            for (int group = relaxation->group_count - 1;
                 group >= 0 && relaxation->group_count < MAX_REFINED_GROUPS; group--)
                split(relaxation, group, sim_set(workload, set), group_of, workload->node_count);
        result = measure_shapes(relaxation, workload, group_of);
    }
    free(group_of);
    return result;
}

void sim_relaxation_clear(struct sim_relaxation *relaxation)
{
    free(relaxation->groups);
    free(relaxation->footprints);
    *relaxation = (struct sim_relaxation){0};
}
