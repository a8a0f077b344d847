#include "plugin/sched/clock/meters.h"

#include "plugin/compat.h"
#include "solver/common/table.h"

#include <stdlib.h>

static bool has_reading(const node_record_t *node)
{
    return node && node->energy && node->energy->poll_time > 0 && node->energy->current_watts &&
           node->energy->current_watts < NO_VAL;
}

static bool fit_cluster(struct meters *meters)
{
    if (meters->count == node_record_count)
        return true;
    meters_clear(meters);
    bool any = false;
    for (int i = 0; i < node_record_count && !any; i++)
        any = has_reading(node_record_table_ptr[i]);
    if (!any)
        return false;
    meters->nodes = calloc((size_t)node_record_count, sizeof *meters->nodes);
    meters->names = calloc((size_t)node_record_count, sizeof *meters->names);
    meters->count = meters->nodes && meters->names ? node_record_count : 0;
    return meters->count > 0;
}

void meters_copy(struct meters *meters)
{
    if (!fit_cluster(meters))
        return;
    for (int i = 0; i < meters->count; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        uint64_t name = coast_mix_text(0, node ? node->name : NULL);
        if (name != meters->names[i])
            meters->nodes[i] = (struct coast_meter){0};
        meters->names[i] = name;
        meters->nodes[i].watts = has_reading(node) ? node->energy->current_watts : 0;
        meters->nodes[i].at = has_reading(node) ? node->energy->poll_time : 0;
    }
}

double *meters_correct(struct meters *meters, const struct coast_clock_view *view)
{
    if (meters->count == 0 || meters->count != view->snapshot->node_count)
        return NULL;
    double *scales = calloc((size_t)meters->count, sizeof *scales);
    if (scales && coast_meters_correct(meters->nodes, view, scales) == 0)
        return scales;
    free(scales);
    return NULL;
}

void meters_expect(struct meters *meters, const struct coast_clock_view *view,
                   const struct coast_setting *settings)
{
    if (meters->count > 0 && meters->count == view->snapshot->node_count)
        coast_meters_expect(meters->nodes, view, settings);
}

void meters_clear(struct meters *meters)
{
    free(meters->nodes);
    free(meters->names);
    *meters = (struct meters){0};
}
