#include "plugin/sched/read/nodes.h"

#include "plugin/sched/read/gres.h"
#include "plugin/sched/read/site_rules.h"
#include "plugin/sched/read/sleep.h"
#include "solver/common/table.h"

#include <stdlib.h>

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

static void copy_node(const struct scene *scene, const node_record_t *node, struct coast_node *copy)
{
    copy->state = node_state(node);
    copy->capacity.cpus = node->cpus_efctv;
    if (compat_schedules_memory() && node->real_memory > node->mem_spec_limit)
        copy->capacity.memory_mb = node->real_memory - node->mem_spec_limit;
    gres_capacity(scene, node, &copy->capacity);
    copy->cpus_per_core = node->tpc;
    copy->weight = node->config_ptr ? node->config_ptr->weight : 0;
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
    struct coast_reservation reserved = {.start = reservation->start_time_first,
                                         .end = reservation->end_time,
                                         .priority = UINT64_MAX,
                                         .id = reservation->resv_id};
    if (reservation->flags & RESERVE_FLAG_TIME_FLOAT) {
        reserved.start = scene->snapshot.now + reservation->start_time;
        reserved.end = COAST_NEVER;
    }
    if (reservation->node_bitmap && reserved.end > scene->snapshot.now &&
        reserved.end > reserved.start) {
        reserved.set = scene_add_set(scene, scene_bits(scene, reservation->node_bitmap));
        scene_add_reservation(scene, reserved, NULL);
    }
    return 0;
}

uint64_t nodes_copy(struct scene *scene, const struct coast_conf *conf)
{
    struct layout layout = {scene, coast_mix(0, (uint64_t)slurm_conf.last_update)};
    gres_find_kinds(scene);
    for (int i = 0; i < scene->snapshot.node_count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        struct coast_node *copy = &scene->snapshot.nodes[i];
        *copy = (struct coast_node){.model = -1, .state = COAST_NODE_UNAVAILABLE};
        if (!node || !node->name)
            continue;
        copy->model = conf ? coast_conf_model(conf, node->name) : -1;
        copy->full_speed =
            conf && coast_exempts(&conf->exemptions, COAST_EXEMPT_NODES, node->name, NULL);
        copy_node(scene, node, copy);
        uint64_t hash = coast_mix_text(layout.hash, node->name);
        hash = coast_mix_text(coast_mix_text(hash, node->features_act), node->gres);
        hash = coast_mix(coast_mix(hash, node->real_memory), node->tmp_disk);
        layout.hash = coast_mix_bytes(coast_mix(hash, node->cpus), copy->capacity.gres,
                                      sizeof copy->capacity.gres);
    }
    sleep_copy(scene);
    scene->snapshot.backfill_window = (int64_t)site_rules()->bf_window * 60;
    list_for_each(part_list, hash_partition, &layout);
    if (resv_list)
        list_for_each(resv_list, copy_reservation, &layout);
    return layout.hash;
}

void nodes_copy_caps(struct scene *scene, const struct coast_conf *conf)
{
    if (!conf->cap_count)
        return;
    const char **names = calloc((size_t)node_record_count + 1, sizeof *names);
    for (int i = 0; names && i < node_record_count; i++)
        names[i] = node_record_table_ptr[i] ? node_record_table_ptr[i]->name : NULL;
    scene->view.caps = names ? coast_conf_caps(conf, names, node_record_count) : NULL;
    scene->view.cap_count = scene->view.caps ? conf->cap_count : 0;
    scene->failed |= !scene->view.caps;
    free(names);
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
