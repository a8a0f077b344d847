/* A kind is all of one GRES. Where some node has several types of one, each of those is a kind too;
 * elsewhere a job's eligible nodes already see to its type. Kinds past the last go uncounted, and
 * Slurm then refuses a start that lacks them. */
#include "plugin/sched/read/gres.h"

#include "plugin/sched/read/gpus.h"

static int kind_of(const struct scene *scene, uint32_t plugin_id, uint32_t type_id)
{
    for (int kind = 0; kind < scene->gres_kinds; kind++)
        if (scene->gres[kind].plugin_id == plugin_id && scene->gres[kind].type_id == type_id)
            return kind;
    return -1;
}

static void add_kind(struct scene *scene, uint32_t plugin_id, uint32_t type_id)
{
    if (scene->gres_kinds < COAST_GRES_KINDS && kind_of(scene, plugin_id, type_id) < 0)
        scene->gres[scene->gres_kinds++] = (struct gres_kind){plugin_id, type_id};
}

static const gres_node_state_t *consumable(const gres_state_t *gres)
{
    const gres_node_state_t *state = gres->gres_data;
    return state && !state->no_consume && state->gres_cnt_avail ? state : NULL;
}

static int add_plain_kind(void *item, void *context)
{
    const gres_state_t *gres = item;
    if (consumable(gres))
        add_kind(context, gres->plugin_id, 0);
    return 0;
}

static int add_typed_kinds(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_node_state_t *state = consumable(gres);
    for (int i = 0; state && i < state->type_cnt; i++)
        if (state->type_cnt_avail[i] && state->type_cnt_avail[i] < state->gres_cnt_avail)
            add_kind(context, gres->plugin_id, state->type_id[i]);
    return 0;
}

void gres_find_kinds(struct scene *scene)
{
    for (int typed = 0; typed < 2; typed++) {
        for (int i = 0; i < scene->snapshot.node_count; i++) {
            const node_record_t *node = node_record_table_ptr[i];
            if (node && node->gres_list)
                list_for_each(node->gres_list, typed ? add_typed_kinds : add_plain_kind, scene);
        }
    }
}

static uint32_t clamp(uint64_t count)
{
    return count < UINT32_MAX ? (uint32_t)count : UINT32_MAX;
}

static void add_count(const struct scene *scene, uint32_t plugin_id, uint32_t type_id,
                      uint64_t count, struct coast_resources *into)
{
    int kind = kind_of(scene, plugin_id, type_id);
    if (kind >= 0)
        into->gres[kind] = clamp((uint64_t)into->gres[kind] + clamp(count));
}

/* One of a type is also one of its plain kind. */
static void add_job_count(const struct scene *scene, const gres_state_t *gres, uint64_t count,
                          struct coast_resources *into)
{
    const gres_job_state_t *state = gres->gres_data;
    add_count(scene, gres->plugin_id, 0, count, into);
    if (state->type_name && state->type_id)
        add_count(scene, gres->plugin_id, state->type_id, count, into);
}

struct node_walk {
    const struct scene *scene;
    struct coast_resources *capacity;
};

static int count_node_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_node_state_t *state = consumable(gres);
    const struct node_walk *walk = context;
    if (!state)
        return 0;
    add_count(walk->scene, gres->plugin_id, 0, state->gres_cnt_avail, walk->capacity);
    for (int i = 0; i < state->type_cnt; i++)
        if (state->type_id[i])
            add_count(walk->scene, gres->plugin_id, state->type_id[i], state->type_cnt_avail[i],
                      walk->capacity);
    return 0;
}

void gres_capacity(const struct scene *scene, const node_record_t *node,
                   struct coast_resources *into)
{
    if (!node->gres_list)
        return;
    list_for_each(node->gres_list, count_node_gres, &(struct node_walk){scene, into});
    into->gpus = gpus_of_node(node);
}

struct usage_walk {
    const struct scene *scene;
    uint32_t position;
    struct coast_usage *usage;
};

static int count_used_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    const struct usage_walk *walk = context;
    struct coast_usage *usage = walk->usage;
    if (!state || !state->gres_cnt_node_alloc || walk->position >= state->node_cnt ||
        state->gres_cnt_node_alloc[walk->position] == NO_CONSUME_VAL64)
        return 0;
    uint32_t count = clamp(state->gres_cnt_node_alloc[walk->position]);
    add_job_count(walk->scene, gres, count, &usage->used);
    bool shared;
    double worth = gpus_worth(gres, node_record_table_ptr[usage->node], &shared);
    if (shared)
        usage->gpu_parts += worth * count;
    else if (worth > 0)
        usage->used.gpus = clamp((uint64_t)usage->used.gpus + count);
    return 0;
}

void gres_used(const struct scene *scene, const job_record_t *job, uint32_t position,
               struct coast_usage *into)
{
    if (job->gres_list_alloc)
        list_for_each(job->gres_list_alloc, count_used_gres,
                      &(struct usage_walk){scene, position, into});
}

struct request_walk {
    const struct scene *scene;
    const job_record_t *job;
    struct coast_job *request;
    uint64_t spread; /* gpus_to_spread */
};

static uint64_t divide_up(uint64_t total, uint64_t parts)
{
    return total / parts + (total % parts != 0);
}

static uint64_t given(uint16_t value, uint64_t otherwise)
{
    return value && value < NO_VAL16 ? value : otherwise;
}

/* Of a GRES that the job has evenly on its nodes. */
static uint64_t on_each_node(const struct request_walk *walk, const gres_job_state_t *state)
{
    const job_details_t *details = walk->job->details;
    uint64_t nodes = walk->request->min_nodes > 1 ? (uint64_t)walk->request->min_nodes : 1;
    if (state->gres_per_node)
        return state->gres_per_node;
    if (state->gres_per_job)
        return divide_up(state->gres_per_job, nodes);
    if (state->gres_per_task)
        return state->gres_per_task * (details->num_tasks == 0 || details->num_tasks == NO_VAL
                                           ? given(details->ntasks_per_node, 1)
                                           : divide_up(details->num_tasks, nodes));
    return state->gres_per_socket *
           (details->mc_ptr ? given(details->mc_ptr->sockets_per_node, 1) : 1);
}

/* So many of a GRES, with the CPUs and memory that Slurm ties to them. */
static struct coast_resources lot_of(const struct request_walk *walk, const gres_state_t *gres,
                                     uint64_t count)
{
    const gres_job_state_t *state = gres->gres_data;
    const job_record_t *job = walk->job;
    struct coast_resources lot = {0};
    count = clamp(count);
    add_job_count(walk->scene, gres, count, &lot);
    uint64_t task_cpus = given(job->details->cpus_per_task, 1);
    uint64_t tasks = state->gres_per_task ? count / state->gres_per_task
                                          : count * given(state->ntasks_per_gres, 0);
    uint64_t cpus = count * given(state->cpus_per_gres, given(state->def_cpus_per_gres, 0));
    cpus = cpus > tasks * task_cpus ? cpus : tasks * task_cpus;
    lot.cpus = cpus <= UINT16_MAX ? (uint32_t)cpus : 0;
    uint64_t memory = state->mem_per_gres              ? state->mem_per_gres
                      : (job->bit_flags & JOB_MEM_SET) ? 0
                                                       : state->def_mem_per_gres;
    lot.memory_mb = compat_schedules_memory() ? count * clamp(memory) : 0;
    return lot;
}

static void need_on_each_node(const struct request_walk *walk, const gres_state_t *gres,
                              uint64_t count)
{
    struct coast_resources *per_node = &walk->request->per_node;
    const struct coast_resources lot = lot_of(walk, gres, count);
    add_job_count(walk->scene, gres, count, per_node);
    if (lot.cpus > per_node->cpus)
        per_node->cpus = lot.cpus;
    if (lot.memory_mb > per_node->memory_mb)
        per_node->memory_mb = lot.memory_mb;
}

/* Slurm gives each node of the job a GPU, or those of a task. Returns the least on any. With
 * --ntasks-per-node the last node may get fewer than the others, and is planned like them. */
static uint64_t spread_gpus(const struct request_walk *walk, const gres_state_t *gres)
{
    const gres_job_state_t *state = gres->gres_data;
    const job_details_t *details = walk->job->details;
    struct coast_job *request = walk->request;
    uint64_t each = state->gres_per_task ? state->gres_per_task : 1;
    uint64_t by_tasks = state->gres_per_task * given(details->ntasks_per_node, 0);
    if (request->max_nodes == 1)
        return walk->spread;
    if (by_tasks)
        return by_tasks < walk->spread ? by_tasks : walk->spread;
    request->total_gpus = (uint32_t)walk->spread;
    request->gpu_lot = lot_of(walk, gres, each);
    request->gpu_lot.gpus = clamp(each);
    return each;
}

/* What a shard is worth depends on the node. The job's first stands for the others. */
static const node_record_t *first_node(const struct request_walk *walk)
{
    const struct coast_sets *sets = &walk->scene->snapshot.sets;
    int node = coast_set_next(coast_sets_get(sets, walk->request->set), sets->words, 0);
    return node >= 0 ? node_record_table_ptr[node] : NULL;
}

/* The planner has one size for all of a job's GPUs, so it gets their mean. */
static void count_gpus(struct coast_job *request, uint64_t count, double worth, bool shared)
{
    double before = request->per_node.gpus * (request->gpu_part > 0 ? request->gpu_part : 1);
    request->per_node.gpus = clamp((uint64_t)request->per_node.gpus + clamp(count));
    if (request->per_node.gpus && (shared || request->gpu_part > 0))
        request->gpu_part = (before + worth * clamp(count)) / request->per_node.gpus;
}

static int count_requested_gres(void *item, void *context)
{
    const gres_state_t *gres = item;
    const gres_job_state_t *state = gres->gres_data;
    const struct request_walk *walk = context;
    if (!state || kind_of(walk->scene, gres->plugin_id, 0) < 0)
        return 0;
    uint64_t count =
        walk->spread && gpus_are(gres) ? spread_gpus(walk, gres) : on_each_node(walk, state);
    need_on_each_node(walk, gres, count);
    bool shared;
    double worth = gpus_worth(gres, first_node(walk), &shared);
    if (worth > 0)
        count_gpus(walk->request, count, worth, shared);
    return 0;
}

void gres_request(const struct scene *scene, const job_record_t *job, struct coast_job *into)
{
    if (job->gres_list_req)
        list_for_each(job->gres_list_req, count_requested_gres,
                      &(struct request_walk){scene, job, into, gpus_to_spread(job)});
    into->all_gpus = !(into->gpu_part > 0) && (job->details->whole_node == WHOLE_NODE_REQUIRED ||
                                               job->part_ptr->max_share == 0);
    const struct coast_gpu_facts facts = gpus_facts(job);
    into->gpus_fixed = coast_gpus_fixed(into, &facts);
}
