#include "plugin/sched/read/gres.h"

static int gres_kind(const struct scene *scene, uint32_t plugin_id)
{
    for (int kind = 0; kind < scene->gres_kinds; kind++)
        if (scene->gres_ids[kind] == plugin_id)
            return kind;
    return -1;
}

static void add_count(uint32_t *total, uint64_t count)
{
    *total = count > UINT32_MAX - *total ? UINT32_MAX : *total + (uint32_t)count;
}

struct gres_walk {
    const struct scene *scene;
    struct scene *growing; /* the same scene, where kinds may be added */
    uint32_t *counts;
    uint32_t position; /* of the node among the job's */
    const job_record_t *job;
    struct coast_job *request;
};

/* Kinds past the last go uncounted. Slurm then refuses a start that lacks them. */
static int count_node_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_node_state_t *state = gres->gres_data;
    struct gres_walk *walk = context;
    if (!state || state->no_consume || !state->gres_cnt_avail)
        return 0;
    int kind = gres_kind(walk->scene, gres->plugin_id);
    if (kind < 0 && walk->scene->gres_kinds < COAST_GRES_KINDS) {
        kind = walk->growing->gres_kinds++;
        walk->growing->gres_ids[kind] = gres->plugin_id;
    }
    if (kind >= 0)
        add_count(&walk->counts[kind], state->gres_cnt_avail);
    return 0;
}

static int count_used_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    struct gres_walk *walk = context;
    int kind = gres_kind(walk->scene, gres->plugin_id);
    if (kind >= 0 && state && state->gres_cnt_node_alloc && walk->position < state->node_cnt &&
        state->gres_cnt_node_alloc[walk->position] != NO_CONSUME_VAL64)
        add_count(&walk->counts[kind], state->gres_cnt_node_alloc[walk->position]);
    return 0;
}

static uint64_t divide_up(uint64_t total, uint64_t parts)
{
    return total / parts + (total % parts != 0);
}

static int count_requested_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    struct gres_walk *walk = context;
    struct coast_resources *per_node = &walk->request->per_node;
    int kind = gres_kind(walk->scene, gres->plugin_id);
    if (kind < 0 || !state)
        return 0;
    uint64_t nodes = (uint64_t)walk->request->min_nodes;
    uint64_t tasks = walk->job->details->num_tasks;
    if (tasks == 0 || tasks == NO_VAL)
        tasks = nodes;
    uint64_t count = state->gres_per_node   ? state->gres_per_node
                     : state->gres_per_job  ? divide_up(state->gres_per_job, nodes)
                     : state->gres_per_task ? state->gres_per_task * divide_up(tasks, nodes)
                                            : state->gres_per_socket;
    add_count(&per_node->gres[kind], count);
    uint64_t cpus =
        count * (state->cpus_per_gres ? state->cpus_per_gres : state->def_cpus_per_gres);
    if (cpus > per_node->cpus && cpus <= UINT16_MAX)
        per_node->cpus = (uint32_t)cpus;
    if (compat_schedules_memory() && count * state->mem_per_gres > per_node->memory_mb)
        per_node->memory_mb = count * state->mem_per_gres;
    return 0;
}

void gres_request(const struct scene *scene, const job_record_t *job, struct coast_job *into)
{
    struct gres_walk walk = {.scene = scene, .job = job, .request = into};
    if (job->gres_list_req)
        list_for_each(job->gres_list_req, count_requested_gres, &walk);
}

void gres_capacity(struct scene *scene, const node_record_t *node, struct coast_resources *into)
{
    struct gres_walk walk = {.scene = scene, .growing = scene, .counts = into->gres};
    if (node->gres_list)
        list_for_each(node->gres_list, count_node_gres, &walk);
}

void gres_used(const struct scene *scene, const job_record_t *job, uint32_t position,
               struct coast_resources *into)
{
    struct gres_walk walk = {.scene = scene, .counts = into->gres, .position = position};
    if (job->gres_list_alloc)
        list_for_each(job->gres_list_alloc, count_used_gres, &walk);
}
