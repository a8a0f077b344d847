#include "contrib/scoast/report/draw.h"

#include "contrib/scoast/report/energy.h"
#include "contrib/scoast/report/meter.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define ROUNDING_WATTS 1e-3

/* Of a node under power saving. */
struct waking {
    int64_t on_until;
    bool on_now;
};

static bool push_change(struct curve *curve, struct draw_change change)
{
    if (curve->change_count == curve->change_capacity &&
        !coast_grow(&curve->changes, curve->change_capacity++, sizeof change))
        return false;
    size_t at = curve->change_count++;
    for (; at > 0 && curve->changes[(at - 1) / 2].time > change.time; at = (at - 1) / 2)
        curve->changes[at] = curve->changes[(at - 1) / 2];
    curve->changes[at] = change;
    return true;
}

static struct draw_change pop_change(struct curve *curve)
{
    struct draw_change *heap = curve->changes, first = heap[0], last = heap[--curve->change_count];
    size_t at = 0;
    for (size_t child = 1; child < curve->change_count; at = child, child = 2 * at + 1) {
        child += child + 1 < curve->change_count && heap[child + 1].time < heap[child].time;
        if (heap[child].time >= last.time)
            break;
        heap[at] = heap[child];
    }
    heap[at] = last;
    return first;
}

static void add_seconds(struct capped *row, const struct draw_change *level, double seconds)
{
    row->seconds += seconds;
    for (int basis = 0; basis < DRAW_BASIS_COUNT; basis++) {
        row->peak_watts[basis] = fmax(row->peak_watts[basis], level->watts[basis]);
        if (row->cap && level->watts[basis] > row->cap->watts + ROUNDING_WATTS)
            row->seconds_above[basis] += seconds;
    }
}

static void compare_level(struct capped *row, const struct draw_change *level, int64_t until)
{
    static const struct coast_cap always = {.until = COAST_NEVER};
    for (int64_t time = level->time; time < until;) {
        if (time >= row->spell.until)
            row->spell = coast_cap_spell(row->cap ? row->cap : &always, time);
        int64_t from = row->spell.from > time ? row->spell.from : time;
        time = row->spell.until < until ? row->spell.until : until;
        if (from < time)
            add_seconds(row, level, (double)(time - from));
    }
}

/* Takes in the changes before a time; nothing that is added later may be earlier. */
static void sweep(struct draw *draw, int index, int64_t until)
{
    struct curve *curve = &draw->curves[index];
    while (curve->change_count && curve->changes->time < until) {
        struct draw_change change = pop_change(curve);
        if (change.time > curve->level.time) {
            for (struct capped *row = draw->rows; row < draw->rows + draw->row_count; row++)
                if (row->curve == index)
                    compare_level(row, &curve->level, change.time);
            if (draw->listen)
                draw->listen(draw->context, index, &curve->level, change.time);
            curve->level.time = change.time;
        }
        for (int basis = 0; basis < DRAW_BASIS_COUNT; basis++)
            curve->level.watts[basis] += change.watts[basis];
    }
}

/* A change counts from the draw's start, and at its end all have been undone. */
static bool add_change(const struct draw *draw, struct curve *curve, int64_t time, double modelled,
                       double metered)
{
    time = time < draw->start ? draw->start : time > draw->end ? draw->end : time;
    return push_change(curve, (struct draw_change){time, {modelled, metered}});
}

/* The run's measured energy above idle, over the modelled. */
static double meter_scale(const struct site *site, const struct run *run)
{
    double idle = energy_charged_idle(run, site_run_idle_watts(site, run)), modelled = 0;
    double measured = energy_while_running(site, run) - idle * run_seconds(run);
    if (isnan(measured))
        return 1;
    for (const struct stretch *at = run->clocks.at; at < run->clocks.at + run->clocks.count; at++)
        modelled +=
            site_watts_sum(site_added_watts(site, run, at->clocks, NULL)) * (at->until - at->from);
    return modelled > 0 ? fmax(measured, 0) / modelled : 1;
}

static bool add_clocks(const struct draw *draw, struct curve *curve, const struct site *site,
                       const struct run *run, double scale)
{
    double wall = run_wall_seconds(run), watts = 0, spread = 0;
    double busy = wall > 0 ? 1 - run_paused_seconds(run) / wall : 1;
    for (const struct stretch *at = run->clocks.at; at < run->clocks.at + run->clocks.count; at++) {
        watts = site_watts_sum(site_added_watts(site, run, at->clocks, curve->set));
        double change = busy * watts - spread;
        spread += change;
        if (change != 0 &&
            !add_change(draw, curve, llround(run_moment(run, at->from)), change, scale * change))
            return false;
    }
    if (run_state_is(run, "RUNNING"))
        curve->present_watts += watts;
    return spread == 0 || add_change(draw, curve, run->end, -spread, -scale * spread);
}

/* A node under power saving is on from a job's start until SuspendTime after the last one's end. */
static bool add_waking(const struct draw *draw, struct curve *curve, const struct site *site,
                       const struct run *run, int node)
{
    struct site_rest rest = site_node_rest(site, node);
    if (!rest.sleep_after || (curve->set && !coast_set_has(curve->set, site->nodes[node].listed)))
        return true;
    struct waking *waking = &curve->wakings[node];
    int64_t from = run->start > waking->on_until ? run->start : waking->on_until;
    int64_t until = run->end + rest.sleep_after;
    double watts = rest.idle_watts - rest.least_watts;
    if (!waking->on_now && (run->running || until > draw->now)) {
        curve->present_watts += watts;
        waking->on_now = true;
    }
    if (until <= from)
        return true;
    waking->on_until = until;
    return add_change(draw, curve, from, watts, watts) &&
           add_change(draw, curve, until, -watts, -watts);
}

bool draw_add(struct draw *draw, const struct sources *sources, const struct run *run)
{
    if (draw->curve_count == 0 || !run_is_timed(run))
        return true;
    const struct site *site = &sources->site;
    double scale = meter_scale(site, run);
    bool ok = true;
    for (int i = 0; ok && i < draw->curve_count; i++) {
        sweep(draw, i, run->start < draw->end ? run->start : draw->end);
        ok = add_clocks(draw, &draw->curves[i], site, run, scale);
        for (int k = 0; ok && k < run->nodes; k++)
            ok = add_waking(draw, &draw->curves[i], site, run, run->places[k].node);
    }
    return ok;
}

static void conclude(const struct draw *draw, struct capped *row)
{
    const struct curve *curve = &draw->curves[row->curve];
    const struct coast_cap *cap = row->cap;
    if (!cap)
        row->seconds_above[DRAW_MODELLED] = row->seconds_above[DRAW_METERED] = NAN;
    if (!draw->metered)
        row->peak_watts[DRAW_METERED] = row->seconds_above[DRAW_METERED] = NAN;
    if (!cap)
        return;
    struct coast_span spell = coast_cap_spell(cap, draw->now >= 0 ? draw->now : draw->start);
    row->in_force = draw->now >= 0 && spell.from <= draw->now;
    row->broken =
        spell.from < COAST_NEVER &&
        (row->in_force ? curve->present_watts : curve->least_watts) > cap->watts + ROUNDING_WATTS;
}

void draw_finish(struct draw *draw)
{
    for (int i = 0; i < draw->curve_count; i++)
        sweep(draw, i, COAST_NEVER);
    for (int i = 0; i < draw->row_count; i++)
        conclude(draw, &draw->rows[i]);
}

static bool begin_curve(const struct draw *draw, struct curve *curve, const struct sources *sources)
{
    const struct site *site = &sources->site;
    for (int i = 0; i < site->conf->node_names.count; i++)
        if (!curve->set || coast_set_has(curve->set, i))
            curve->least_watts += site_least_watts(site, i);
    curve->present_watts = draw->now >= 0 ? curve->least_watts : NAN;
    curve->level = (struct draw_change){draw->start, {curve->least_watts, curve->least_watts}};
    curve->wakings = calloc((size_t)sources->joblog.node_count + 1, sizeof *curve->wakings);
    return curve->wakings && add_change(draw, curve, draw->end, 0, 0);
}

/* Caps that name the same nodes share a curve. */
static bool add_row(struct draw *draw, const struct sources *sources, const struct coast_cap *cap,
                    const char *nodes)
{
    int index = 0;
    while (index < draw->curve_count && nodes &&
           !(draw->curves[index].nodes && strcmp(draw->curves[index].nodes, nodes) == 0))
        index++;
    draw->rows[draw->row_count++] =
        (struct capped){.cap = cap, .curve = index, .peak_watts = {NAN, NAN}};
    if (index < draw->curve_count)
        return true;
    struct curve *curve = &draw->curves[draw->curve_count++];
    *curve = (struct curve){.nodes = nodes, .set = cap ? cap->nodes : NULL};
    return begin_curve(draw, curve, sources);
}

/* The time in which selected jobs ran, within the window. Returns whether any had a modelled node.
 */
static bool find_span(struct draw *draw, const struct sources *sources)
{
    const struct joblog *joblog = &sources->joblog;
    const struct selection *selection = &sources->selection;
    bool modelled = false;
    draw->start = COAST_NEVER;
    for (size_t i = 0; i < joblog->place_count; i++) {
        const struct brief *run = &joblog->briefs[joblog->places[i].run];
        if (!run->selected || !brief_is_timed(run) ||
            !site_node_model(&sources->site, joblog->places[i].node))
            continue;
        modelled = true;
        draw->metered |= run->meter == METER_STEPS || run->meter == METER_JOB_ROW;
        draw->start = run->start < draw->start ? run->start : draw->start;
        draw->end = run->end > draw->end ? run->end : draw->end;
    }
    draw->start = !modelled ? 0 : selection->start > draw->start ? selection->start : draw->start;
    if (selection->end >= 0 && selection->end < draw->end)
        draw->end = selection->end;
    return modelled;
}

bool draw_begin(struct draw *draw, const struct sources *sources, int64_t now)
{
    const struct coast_conf *conf = sources->site.conf;
    *draw = (struct draw){.now = now};
    if (!conf || conf->model_count == 0 || (!find_span(draw, sources) && now < 0))
        return true;
    draw->caps =
        coast_conf_caps(conf, (const char *const *)conf->node_names.names, conf->node_names.count);
    draw->curves = calloc((size_t)conf->cap_count + 1, sizeof *draw->curves);
    draw->rows = calloc((size_t)conf->cap_count + 1, sizeof *draw->rows);
    bool ok = draw->caps && draw->curves && draw->rows && add_row(draw, sources, NULL, NULL);
    for (int i = 0; ok && i < conf->cap_count; i++)
        ok = add_row(draw, sources, &draw->caps[i], conf->caps[i].nodes);
    return ok;
}

void draw_clear(struct draw *draw)
{
    for (int i = 0; i < draw->curve_count; i++) {
        free(draw->curves[i].changes);
        free(draw->curves[i].wakings);
    }
    free(draw->curves);
    free(draw->rows);
    free(draw->caps);
    *draw = (struct draw){0};
}
