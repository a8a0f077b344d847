#include "contrib/scoast/report/draw.h"

#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ROUNDING_WATTS 1e-3

/* One curve in the making. Until it is summed, its levels hold changes. */
struct tracing {
    const struct draw *draw;
    const struct joblog *joblog;
    const struct site *site;
    const uint64_t *set; /* of coast.conf's nodes; NULL: all */
    struct curve *curve;
    bool failed;
};

static void add_change(struct tracing *tracing, int64_t time, double modelled, double metered)
{
    struct curve *curve = tracing->curve;
    if (coast_grow(&curve->levels, curve->count, sizeof *curve->levels))
        curve->levels[curve->count++] = (struct level){time, {modelled, metered}};
    else
        tracing->failed = true;
}

static void add_watts(struct tracing *tracing, int64_t from, int64_t until, double modelled,
                      double metered)
{
    from = from > tracing->draw->start ? from : tracing->draw->start;
    until = until < tracing->draw->end ? until : tracing->draw->end;
    if (from >= until)
        return;
    add_change(tracing, from, modelled, metered);
    add_change(tracing, until, -modelled, -metered);
}

/* The model of one of the job log's nodes, if it is in the set. */
static const struct coast_power *counted_model(const struct tracing *tracing, int node)
{
    const struct coast_power *power = site_node_model(tracing->site, node);
    bool counted =
        power && (!tracing->set || coast_set_has(tracing->set, tracing->site->nodes[node].listed));
    return counted ? power : NULL;
}

static double added_watts(const struct tracing *tracing, const struct run *run, uint32_t khz)
{
    double watts = 0;
    for (int k = 0; k < run->list.count; k++) {
        const struct coast_power *power =
            counted_model(tracing, tracing->joblog->places[run->first_place + (size_t)k].node);
        if (power)
            watts += run->share * site_added_watts(power, run, khz);
    }
    return watts;
}

/* The run's measured energy above idle, over the modelled. */
static double meter_scale(const struct tracing *tracing, const struct run *run,
                          const struct stretches *clocks)
{
    double idle = site_run_idle_watts(tracing->site, tracing->joblog, run), modelled = 0;
    if (!meter_is_whole(run) || isnan(idle))
        return 1;
    for (const struct stretch *at = clocks->at; at < clocks->at + clocks->count; at++)
        modelled += (site_run_watts(tracing->site, tracing->joblog, run, at->khz) - idle) *
                    run->share * (at->until - at->from);
    double measured = meter_joules(tracing->joblog, run) -
                      idle * meter_part(tracing->joblog, run) * (double)(run->end - run->start);
    return modelled > 0 ? fmax(measured, 0) / modelled : 1;
}

static void add_run(struct tracing *tracing, const struct run *run)
{
    if (!run_is_timed(run) || !(added_watts(tracing, run, 0) > 0))
        return;
    struct stretches clocks = outcome_real_clocks(run);
    double scale = meter_scale(tracing, run, &clocks), watts = 0;
    for (const struct stretch *at = clocks.at; at < clocks.at + clocks.count; at++) {
        watts = added_watts(tracing, run, at->khz);
        add_watts(tracing, run->start + llround(at->from), run->start + llround(at->until), watts,
                  scale * watts);
    }
    if (run->running)
        tracing->curve->present_watts += watts;
}

/* A node under power saving is on from a job's start until SuspendTime after the last one's end. */
static void add_waking(struct tracing *tracing)
{
    const struct joblog *joblog = tracing->joblog;
    int64_t on_until = 0;
    bool on_now = false;
    for (size_t i = 0; i < joblog->stay_count; i++) {
        int node = joblog->stays[i]->node;
        const struct coast_power *power = counted_model(tracing, node);
        if (i == 0 || joblog->stays[i - 1]->node != node)
            on_until = on_now = 0;
        int64_t sleep_after = power ? site_sleep_after(tracing->site, joblog->nodes[node].name) : 0;
        if (!sleep_after)
            continue;
        const struct run *run = &joblog->runs[joblog->stays[i]->run];
        int64_t until = run->end + sleep_after;
        double watts = power->idle_watts - power->off_watts;
        add_watts(tracing, run->start > on_until ? run->start : on_until, until, watts, watts);
        on_until = until > on_until ? until : on_until;
        if (!on_now && (run->running || until > tracing->draw->now)) {
            tracing->curve->present_watts += watts;
            on_now = true;
        }
    }
}

static double least_watts(const struct tracing *tracing)
{
    const struct coast_conf *conf = tracing->site->conf;
    double watts = 0;
    for (int i = 0; i < conf->node_names.count; i++) {
        const char *name = conf->node_names.names[i];
        if ((tracing->set && !coast_set_has(tracing->set, i)) || !site_has_node(tracing->site, i))
            continue;
        const struct coast_power *power = &conf->models[conf->node_models[i]];
        watts += site_sleep_after(tracing->site, name) ? power->off_watts : power->idle_watts;
    }
    return watts;
}

static int by_time(const void *left, const void *right)
{
    const struct level *a = left, *b = right;
    return (a->time > b->time) - (a->time < b->time);
}

static void sum_changes(struct curve *curve)
{
    if (curve->count == 0)
        return;
    qsort(curve->levels, curve->count, sizeof *curve->levels, by_time);
    struct level sum = {0};
    size_t count = 0;
    for (size_t i = 0; i < curve->count; i++) {
        sum.time = curve->levels[i].time;
        for (int basis = 0; basis < DRAW_BASIS_COUNT; basis++)
            sum.watts[basis] += curve->levels[i].watts[basis];
        if (i + 1 == curve->count || curve->levels[i + 1].time != sum.time)
            curve->levels[count++] = sum;
    }
    curve->count = count;
}

static bool trace(struct tracing *tracing)
{
    const struct draw *draw = tracing->draw;
    struct curve *curve = tracing->curve;
    curve->least_watts = least_watts(tracing);
    curve->present_watts = draw->now >= 0 ? curve->least_watts : NAN;
    add_watts(tracing, draw->start, draw->end, curve->least_watts, curve->least_watts);
    add_waking(tracing);
    for (int i = 0; i < tracing->joblog->run_count; i++)
        add_run(tracing, &tracing->joblog->runs[i]);
    sum_changes(curve);
    return !tracing->failed;
}

static void add_seconds(struct capped *row, const struct level *level, double seconds)
{
    row->seconds += seconds;
    for (int basis = 0; basis < DRAW_BASIS_COUNT; basis++) {
        row->peak_watts[basis] = fmax(row->peak_watts[basis], level->watts[basis]);
        if (row->cap && level->watts[basis] > row->cap->watts + ROUNDING_WATTS)
            row->seconds_above[basis] += seconds;
    }
}

static void compare_levels(struct capped *row, const struct curve *curve)
{
    static const struct coast_cap always = {.until = COAST_NEVER};
    struct coast_span spell = {0};
    for (const struct level *level = curve->levels;
         curve->count && level + 1 < curve->levels + curve->count; level++) {
        for (int64_t time = level->time; time < level[1].time;) {
            if (time >= spell.until)
                spell = coast_cap_spell(row->cap ? row->cap : &always, time);
            int64_t from = spell.from > time ? spell.from : time;
            time = spell.until < level[1].time ? spell.until : level[1].time;
            if (from < time)
                add_seconds(row, level, (double)(time - from));
        }
    }
}

static struct capped compare(const struct draw *draw, const struct coast_cap *cap, int index)
{
    const struct curve *curve = &draw->curves[index];
    struct capped row = {.cap = cap, .curve = index, .peak_watts = {NAN, NAN}};
    compare_levels(&row, curve);
    if (!cap)
        row.seconds_above[DRAW_MODELLED] = row.seconds_above[DRAW_METERED] = NAN;
    if (!draw->metered)
        row.peak_watts[DRAW_METERED] = row.seconds_above[DRAW_METERED] = NAN;
    if (!cap)
        return row;
    struct coast_span spell = coast_cap_spell(cap, draw->now >= 0 ? draw->now : draw->start);
    row.in_force = draw->now >= 0 && spell.from <= draw->now;
    row.broken =
        spell.from < COAST_NEVER &&
        (row.in_force ? curve->present_watts : curve->least_watts) > cap->watts + ROUNDING_WATTS;
    return row;
}

/* Caps that name the same nodes share a curve. */
static bool add_row(struct draw *draw, struct tracing tracing, const struct coast_cap *cap,
                    const char *nodes)
{
    int index = 0;
    while (index < draw->curve_count && nodes &&
           !(draw->curves[index].nodes && strcmp(draw->curves[index].nodes, nodes) == 0))
        index++;
    if (index == draw->curve_count) {
        tracing.set = cap ? cap->nodes : NULL;
        tracing.curve = &draw->curves[draw->curve_count++];
        tracing.curve->nodes = nodes;
        if (!trace(&tracing))
            return false;
    }
    draw->rows[draw->row_count++] = compare(draw, cap, index);
    return true;
}

/* The time in which selected jobs ran, within the window. Returns whether any had a modelled node.
 */
static bool find_span(struct draw *draw, const struct joblog *joblog, const struct site *site,
                      const struct selection *selection)
{
    bool modelled = false;
    draw->start = COAST_NEVER;
    for (size_t i = 0; i < joblog->stay_count; i++) {
        const struct run *run = &joblog->runs[joblog->stays[i]->run];
        if (!(run->weight > 0) || !site_node_model(site, joblog->stays[i]->node))
            continue;
        modelled = true;
        draw->metered |= meter_is_whole(run);
        draw->start = run->start < draw->start ? run->start : draw->start;
        draw->end = run->end > draw->end ? run->end : draw->end;
    }
    draw->start = !modelled ? 0 : selection->start > draw->start ? selection->start : draw->start;
    if (selection->end >= 0 && selection->end < draw->end)
        draw->end = selection->end;
    return modelled;
}

int draw_work_out(struct draw *draw, const struct joblog *joblog, const struct site *site,
                  const struct selection *selection, int64_t now, struct coast_error *error)
{
    const struct coast_conf *conf = site->conf;
    *draw = (struct draw){.now = now};
    if (!conf || conf->model_count == 0 || (!find_span(draw, joblog, site, selection) && now < 0))
        return 0;
    draw->caps =
        coast_conf_caps(conf, (const char *const *)conf->node_names.names, conf->node_names.count);
    draw->curves = calloc((size_t)conf->cap_count + 1, sizeof *draw->curves);
    draw->rows = calloc((size_t)conf->cap_count + 1, sizeof *draw->rows);
    const struct tracing tracing = {.draw = draw, .joblog = joblog, .site = site};
    bool ok = draw->caps && draw->curves && draw->rows && add_row(draw, tracing, NULL, NULL);
    for (int i = 0; ok && i < conf->cap_count; i++)
        ok = add_row(draw, tracing, &draw->caps[i], conf->caps[i].nodes);
    return ok ? 0 : coast_fail(error, "out of memory");
}

void draw_clear(struct draw *draw)
{
    for (int i = 0; i < draw->curve_count; i++)
        free(draw->curves[i].levels);
    free(draw->curves);
    free(draw->rows);
    free(draw->caps);
    *draw = (struct draw){0};
}
