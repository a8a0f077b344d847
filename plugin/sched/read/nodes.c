#include "plugin/sched/read/nodes.h"

#include "solver/common/table.h"

#include <string.h>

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

void nodes_gres_request(const struct scene *scene, const job_record_t *job, struct coast_job *into)
{
    struct gres_walk walk = {.scene = scene, .job = job, .request = into};
    if (job->gres_list_req)
        list_for_each(job->gres_list_req, count_requested_gres, &walk);
}

/* Just after a restart or takeover, Slurm counts a node as unavailable until it has registered,
 * whatever state its running jobs give it. */
static bool is_registering(const node_record_t *node)
{
    enum {
        GRACE_SECONDS = 60
    };
    return time(NULL) < slurm_conf.last_update + GRACE_SECONDS && !IS_NODE_FUTURE(node) &&
           !bit_test(avail_node_bitmap, node->index);
}

static enum coast_node_state node_state(const node_record_t *node)
{
    bool broken = IS_NODE_DOWN(node) || IS_NODE_DRAIN(node) || IS_NODE_FAIL(node);
    if (IS_NODE_POWERING_DOWN(node) && !broken)
        return COAST_NODE_ASLEEP;
    if (broken || (!bit_test(avail_node_bitmap, node->index) && !is_registering(node)))
        return COAST_NODE_UNAVAILABLE;
    return IS_NODE_POWERED_DOWN(node) ? COAST_NODE_ASLEEP : COAST_NODE_ON;
}

static int64_t sleep_after(const node_record_t *node)
{
    if (!slurm_conf.suspend_program || !slurm_conf.resume_program)
        return 0;
    uint32_t seconds = node->suspend_time == NO_VAL ? slurm_conf.suspend_time : node->suspend_time;
    return seconds >= INT32_MAX ? 0 : seconds ? seconds : 1;
}

static void copy_node(struct scene *scene, const node_record_t *node, struct coast_node *copy)
{
    copy->state = node_state(node);
    copy->capacity.cpus = node->cpus_efctv;
    if (compat_schedules_memory() && node->real_memory > node->mem_spec_limit)
        copy->capacity.memory_mb = node->real_memory - node->mem_spec_limit;
    struct gres_walk walk = {.scene = scene, .growing = scene, .counts = copy->capacity.gres};
    if (node->gres_list)
        list_for_each(node->gres_list, count_node_gres, &walk);
    copy->cpus_per_core = node->tpc;
    copy->weight = node->config_ptr ? node->config_ptr->weight : 0;
    copy->sleep_after = sleep_after(node);
    copy->idle_since = node->last_busy;
    if (copy->state != COAST_NODE_UNAVAILABLE && is_registering(node))
        copy->ready_at = scene->snapshot.now + 2;
    if (IS_NODE_POWERING_DOWN(node)) {
        int64_t timeout =
            node->suspend_timeout == NO_VAL16 ? slurm_conf.suspend_timeout : node->suspend_timeout;
        int64_t down_at = node->power_save_req_time + timeout;
        copy->ready_at = (down_at > scene->snapshot.now ? down_at : scene->snapshot.now) + 1;
    }
}

static void keep_awake(struct scene *scene, bitstr_t *nodes)
{
    const uint64_t *set = scene_bits(scene, nodes);
    for (int node = 0; (node = coast_set_next(set, scene->snapshot.sets.words, node)) >= 0; node++)
        scene->snapshot.nodes[node].sleep_after = 0;
}

/* The form NODES:COUNT keeps some nodes awake without saying which, so all count as sleepers. */
static void apply_sleep_exclusions(struct scene *scene)
{
    if (slurm_conf.suspend_exc_nodes && !strchr(slurm_conf.suspend_exc_nodes, ':')) {
        bitstr_t *nodes = compat_named_nodes(slurm_conf.suspend_exc_nodes);
        keep_awake(scene, nodes);
        FREE_NULL_BITMAP(nodes);
    }
    char *names = xstrdup(slurm_conf.suspend_exc_parts);
    char *rest = names;
    for (char *name; (name = strsep(&rest, ","));) {
        part_record_t *partition = find_part_record(name);
        if (partition)
            keep_awake(scene, partition->node_bitmap);
    }
    xfree(names);
}

struct layout {
    struct scene *scene;
    uint64_t hash;
};

static int hash_partition(void *item, void *context)
{
    const part_record_t *partition = item;
    struct layout *layout = context;
    layout->hash = coast_mix_text(coast_mix_text(layout->hash, partition->name), partition->nodes);
    layout->hash = coast_mix(layout->hash, partition->state_up);
    return 0;
}

/* A reservation of some cores counts as one of their whole nodes. */
static int copy_reservation(void *item, void *context)
{
    const slurmctld_resv_t *reservation = item;
    struct layout *layout = context;
    struct scene *scene = layout->scene;
    layout->hash =
        coast_mix_text(coast_mix_text(layout->hash, reservation->name), reservation->node_list);
    struct coast_hold hold = {.start = reservation->start_time_first,
                              .end = reservation->end_time,
                              .priority = UINT64_MAX,
                              .reservation = reservation->resv_id};
    if (reservation->flags & RESERVE_FLAG_TIME_FLOAT) {
        hold.start = scene->snapshot.now + reservation->start_time;
        hold.end = COAST_NEVER;
    }
    if (reservation->node_bitmap && hold.end > scene->snapshot.now && hold.end > hold.start) {
        hold.set = scene_add_set(scene, scene_bits(scene, reservation->node_bitmap));
        scene_add_hold(scene, hold, NULL);
    }
    return 0;
}

uint64_t nodes_copy(struct scene *scene, const struct coast_conf *conf)
{
    struct layout layout = {scene, coast_mix(0, (uint64_t)slurm_conf.last_update)};
    for (int i = 0; i < scene->snapshot.node_count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        struct coast_node *copy = &scene->snapshot.nodes[i];
        *copy = (struct coast_node){.model = -1, .state = COAST_NODE_UNAVAILABLE};
        if (!node || !node->name)
            continue;
        copy->model = conf ? coast_conf_model(conf, node->name) : -1;
        copy_node(scene, node, copy);
        uint64_t hash = coast_mix_text(layout.hash, node->name);
        hash = coast_mix_text(coast_mix_text(hash, node->features_act), node->gres);
        hash = coast_mix(coast_mix(hash, node->real_memory), node->tmp_disk);
        layout.hash = coast_mix_bytes(coast_mix(hash, node->cpus), copy->capacity.gres,
                                      sizeof copy->capacity.gres);
    }
    apply_sleep_exclusions(scene);
    list_for_each(part_list, hash_partition, &layout);
    if (resv_list)
        list_for_each(resv_list, copy_reservation, &layout);
    return layout.hash;
}

void nodes_add_running(struct scene *scene, const job_record_t *job, struct coast_usage like)
{
    const job_resources_t *resources = job->job_resrcs;
    if (!resources || !resources->node_bitmap || !resources->cpus)
        return;
    like.exclusive = resources->node_req == NODE_CR_RESERVED ||
                     (job->details && job->details->whole_node == WHOLE_NODE_REQUIRED);
    const uint64_t *set = scene_bits(scene, resources->node_bitmap);
    struct gres_walk walk = {.scene = scene, .counts = like.used.gres};
    for (int node = 0; walk.position < resources->nhosts &&
                       (node = coast_set_next(set, scene->snapshot.sets.words, node)) >= 0;
         node++, walk.position++) {
        like.node = node;
        like.used = (struct coast_resources){.cpus = resources->cpus[walk.position]};
        if (compat_schedules_memory() && resources->memory_allocated)
            like.used.memory_mb = resources->memory_allocated[walk.position];
        if (job->gres_list_alloc)
            list_for_each(job->gres_list_alloc, count_used_gres, &walk);
        if (like.used.cpus > 0)
            scene_add_usage(scene, &like);
    }
}

void nodes_add_completing(struct scene *scene, const job_record_t *job)
{
    /* The longer it has taken, the longer it is likely to take. */
    int64_t now = scene->snapshot.now;
    int64_t taken = job->end_time && job->end_time < now ? now - job->end_time : 0;
    int64_t ready_at = now + 1 + taken;
    const uint64_t *set = scene_bits(scene, job->node_bitmap_cg);
    for (int node = 0; (node = coast_set_next(set, scene->snapshot.sets.words, node)) >= 0; node++)
        if (scene->snapshot.nodes[node].ready_at < ready_at)
            scene->snapshot.nodes[node].ready_at = ready_at;
}
