#include "contrib/scoast/report/empty.h"

#include <string.h>

struct visiting {
    struct period period;
    empty_visitor *visit;
    void *context;
};

static void visit_span(const struct visiting *visiting, int64_t start, int64_t end, double watts)
{
    struct period span = {start > visiting->period.start ? start : visiting->period.start,
                          end < visiting->period.end ? end : visiting->period.end};
    if (span.start < span.end && watts != 0)
        visiting->visit(visiting->context, span, watts);
}

/* From the end of a job, or from -1 if the node has had none. */
static void visit_gap(const struct visiting *visiting, struct site_rest rest, int64_t start,
                      int64_t end)
{
    int64_t down = start < 0 ? start : start + rest.sleep_after;
    visit_span(visiting, start, down < end ? down : end, rest.idle_watts);
    visit_span(visiting, down, end, rest.least_watts);
}

static void visit_node(const struct visiting *visiting, const struct sources *sources, int node)
{
    const struct joblog *joblog = &sources->joblog;
    struct site_rest rest = site_node_rest(&sources->site, node);
    int64_t busy_until = -1;
    for (size_t i = joblog->node_stays[node]; i < joblog->node_stays[node + 1]; i++) {
        const struct brief *run = &joblog->briefs[joblog_stay(joblog, i)->run];
        visit_gap(visiting, rest, busy_until, run->start);
        busy_until = run->end > busy_until ? run->end : busy_until;
    }
    visit_gap(visiting, rest, busy_until, visiting->period.end);
}

void empty_each(const struct sources *sources, struct period period, empty_visitor *visit,
                void *context)
{
    const struct visiting visiting = {period, visit, context};
    const struct site *site = &sources->site;
    double unused_watts = 0;
    for (int i = 0; site->conf && i < site->conf->node_names.count; i++) {
        if (site->logged[i])
            visit_node(&visiting, sources, site->logged[i] - 1);
        else
            unused_watts += site_least_watts(site, i);
    }
    visit_span(&visiting, period.start, period.end, unused_watts);
}

int empty_unmodelled_nodes(const struct sources *sources)
{
    const struct site *site = &sources->site;
    int count = 0;
    for (int i = 0; site->slurm && i < site->slurm->node_count; i++)
        count += !site->conf || coast_conf_model(site->conf, site->slurm->nodes[i].name) < 0;
    for (int i = 0; i < sources->joblog.node_count; i++) {
        const struct joblog_node *node = &sources->joblog.nodes[i];
        bool counted = site->slurm && strcmp(node->cluster, site->cluster) == 0 &&
                       coast_names_find(&site->slurm->node_names, node->name) >= 0;
        count += !counted && !site_node_model(site, i);
    }
    return count;
}
