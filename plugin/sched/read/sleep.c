#include "plugin/sched/read/sleep.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

static int64_t sleep_after(const node_record_t *node)
{
    uint32_t seconds = node->suspend_time == NO_VAL ? slurm_conf.suspend_time : node->suspend_time;
    return seconds >= INT32_MAX ? 0 : seconds ? seconds : 1;
}

/* Slurm keeps the first count of the nodes that are on. It chooses anew all the time, so this is
 * only what holds now. */
static void keep_awake(struct scene *scene, bitstr_t *nodes, long count)
{
    bool all = !nodes || count >= bit_set_count(nodes);
    const uint64_t *set = scene_bits(scene, nodes);
    for (int i = 0; count > 0 && (i = coast_set_next(set, scene->snapshot.sets.words, i)) >= 0;
         i++) {
        struct coast_node *node = &scene->snapshot.nodes[i];
        if (all || node->state == COAST_NODE_ON) {
            node->sleep_after = 0;
            count--;
        }
    }
}

/* Each item of the list is NODES or NODES:COUNT, and NODES has commas of its own. */
static void exclude_nodes(struct scene *scene, char *list)
{
    while (list && *list) {
        char *names = strsep(&list, ":");
        char *count = strsep(&list, ",");
        char *plain = count ? compat_uncounted_part(&names) : NULL;
        bitstr_t *nodes = compat_excluded_nodes(names);
        long some = count ? strtol(count, NULL, 10) : 0;
        keep_awake(scene, nodes, some > 0 ? some : LONG_MAX);
        FREE_NULL_BITMAP(nodes);
        nodes = plain ? compat_excluded_nodes(plain) : NULL;
        keep_awake(scene, nodes, LONG_MAX);
        FREE_NULL_BITMAP(nodes);
    }
}

static void exclude_partitions(struct scene *scene, char *list)
{
    for (char *name; (name = strsep(&list, ","));) {
        part_record_t *partition = find_part_record(name);
        if (partition)
            keep_awake(scene, partition->node_bitmap, LONG_MAX);
    }
}

void sleep_copy(struct scene *scene)
{
    if (!slurm_conf.suspend_program || !slurm_conf.resume_program)
        return;
    uint32_t waking_states = compat_excluded_states();
    for (int i = 0; i < scene->snapshot.node_count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        if (node && node->name && !(node->node_state & waking_states))
            scene->snapshot.nodes[i].sleep_after = sleep_after(node);
    }
    char *list = xstrdup(slurm_conf.suspend_exc_nodes);
    exclude_nodes(scene, list);
    xfree(list);
    list = xstrdup(slurm_conf.suspend_exc_parts);
    exclude_partitions(scene, list);
    xfree(list);
}
