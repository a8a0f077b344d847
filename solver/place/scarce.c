/* Only a job that could hold a node for longer than a later job could wait does harm there. New
 * nodes often have more memory than old ones and are the efficient ones too, so memory counts as
 * scarce only where the site's weights also put the node behind others. */
#include "solver/place/scarce.h"

#include "solver/place/timeline.h"

enum {
    WASTES_MEMORY = 1,
    WASTES_GRES = 2,
};

/* Times the cluster's mean memory per CPU. */
static const double AMPLE = 2;

void coast_scarce_prepare(struct coast_round *round)
{
    double memory = 0, cpus = 0;
    round->least_weight = UINT32_MAX;
    for (int i = 0; i < round->snapshot->node_count; i++) {
        const struct coast_node *node = &round->snapshot->nodes[i];
        if (round->type_of[i] < 0)
            continue;
        memory += (double)node->capacity.memory_mb;
        cpus += node->capacity.cpus;
        round->least_weight = (uint32_t)coast_min(round->least_weight, node->weight);
    }
    round->ample_memory = cpus > 0 ? AMPLE * memory / cpus : 0;
}

static bool wastes_memory(const struct coast_round *round, const struct coast_job *job,
                          const struct coast_node *node)
{
    double ample = round->ample_memory;
    return node->weight > round->least_weight &&
           (double)node->capacity.memory_mb > ample * node->capacity.cpus &&
           (double)job->memory_per_cpu_mb <= ample &&
           (double)job->per_node.memory_mb <= ample * (double)coast_max(job->per_node.cpus, 1);
}

int coast_scarce_waste(const struct coast_round *round, const struct coast_task *task, int index)
{
    const struct coast_node *node = &round->snapshot->nodes[index];
    if ((double)task->length <= task->slack)
        return 0;
    bool wastes_gres = coast_has_gres(&node->capacity) && !coast_has_gres(&task->job->per_node);
    return WASTES_GRES * wastes_gres + WASTES_MEMORY * wastes_memory(round, task->job, node);
}
