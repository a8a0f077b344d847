/* The report as a page: headline figures, the timeline, power over time and every table. */
#include "contrib/scoast/output/page.h"
#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/work.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void add_saving(struct page *page, const char *label, double joules, double baseline,
                       const char *against)
{
    if (!(baseline > 0) || isnan(joules))
        return;
    char value[96], note[160];
    struct units_text (*show)(double) =
        baseline < UNITS_LARGE_JOULES ? units_joules : units_watt_hours;
    snprintf(value, sizeof value, "%.1f%%", report_rounded(100 * joules / baseline, 10));
    snprintf(note, sizeof note, "modelled: %s of %s %s", show(joules).text, show(baseline).text,
             against);
    page_figure(page, label, value, note);
}

static void add_holdout(struct page *page, const struct comparison *energy)
{
    char value[32], note[128];
    snprintf(value, sizeof value, "%+.1f%%", 100 * (energy->ratio - 1));
    snprintf(note, sizeof note, "measured; %+.1f%% to %+.1f%% with %d%% confidence",
             100 * (energy->low - 1), 100 * (energy->high - 1), HOLDOUT_CONFIDENCE);
    bool known = !isnan(energy->ratio);
    page_figure(page, "Energy against the holdout", known ? value : "too few jobs",
                known ? note : "");
}

static void add_figures(struct page *page, const struct report *report, const struct sums *total)
{
    char value[32], note[128];
    snprintf(value, sizeof value, "%ld", total->jobs);
    snprintf(note, sizeof note, "%ld with a coast record", total->managed);
    page_figure(page, "Jobs", value, note);
    snprintf(note, sizeof note, "%s, for %ld of %ld jobs",
             report->emulated ? "by emulated meters" : "measured", total->metered, total->jobs);
    if (total->metered)
        page_figure(page, "Energy", units_joules(total->measured).text, note);
    else
        page_figure(page, "Energy", "not measured", "accounting has no meter readings");
    static const char cluster[] = "at top frequency and then idle";
    add_saving(page, "Cluster's saving", total->saving, total->saving_baseline, cluster);
    if (isnan(total->potential))
        add_saving(page, "Jobs' own saving", total->job_saving, total->top, "at top frequency");
    add_saving(page, "Would have saved", total->potential, total->potential_baseline, cluster);
    if (holdout_is_used(&report->holdout))
        add_holdout(page, &report->holdout.energy);
    snprintf(value, sizeof value, "%ld", total->counted);
    snprintf(note, sizeof note, "%ld ran on nodes that have none", total->uncounted);
    if (total->counted || total->uncounted)
        page_figure(page, "Jobs with counters", value, note);
    snprintf(value, sizeof value, "%ld", total->late);
    snprintf(note, sizeof note, "of %ld with a deadline", total->promised);
    if (total->promised)
        page_figure(page, "Late jobs", value, note);
}

static bool is_drawn(const struct run *run)
{
    return run->weight > 0 && run->nodes > 0 && run_is_timed(run);
}

static int by_name(const void *left, const void *right, void *nodes)
{
    const struct joblog_node *a = (const struct joblog_node *)nodes + *(const int *)left;
    const struct joblog_node *b = (const struct joblog_node *)nodes + *(const int *)right;
    int order = strcmp(a->cluster, b->cluster);
    return order ? order : strverscmp(a->name, b->name);
}

/* Gives a row to each node that is in use, in order of name. Returns each node's row, or NULL. */
static int *add_nodes(struct page *page, const struct report *report)
{
    const struct joblog *joblog = &report->joblog;
    int *rows = calloc(2 * (size_t)joblog->node_count + 1, sizeof *rows);
    if (!rows)
        return NULL;
    int *used = rows + joblog->node_count;
    size_t count = 0;
    for (size_t i = 0; i < joblog->place_count; i++) {
        const struct place *place = &joblog->places[i];
        if (place->node >= 0 && is_drawn(&joblog->runs[place->run]) && rows[place->node]++ == 0)
            used[count++] = place->node;
    }
    qsort_r(used, count, sizeof *used, by_name, joblog->nodes);
    for (size_t i = 0; i < count; i++) {
        const char *name = joblog->nodes[used[i]].name;
        rows[used[i]] = page_node(page, name, report->site.nodes[used[i]].cpus);
    }
    return rows;
}

static void describe(char *text, size_t size, const struct joblog *joblog, const struct run *run)
{
    int used = snprintf(
        text, size, "User: %.64s\nPartition: %.64s\nMeasured: %s\n", run->user, run->partition,
        run_is_measured(run) ? units_joules(meter_joules(joblog, run)).text : "not measured");
    if (run->managed)
        used += snprintf(text + used, size - (size_t)used, "Clock: %s\nReason: %s\n",
                         outcome_name(run->outcome), run->record.reason);
    if (run->record.tally.at)
        used +=
            snprintf(text + used, size - (size_t)used, "Sensitivity: %.2f (%s)\n",
                     run->record.belief.sensitivity, coast_basis_name(run->record.belief.basis));
    if (!isnan(run->planned))
        snprintf(text + used, size - (size_t)used, "Work: %s\nPlanned: %s\nBaseline: %s\n",
                 work_name(run->work), units_joules(run->planned).text,
                 units_joules(run->baseline).text);
}

static uint32_t shown_khz(const struct run *run, const struct stretch *stretch)
{
    if (stretch->khz || !outcome_as_planned(run->outcome))
        return stretch->khz;
    return run->record.top_khz;
}

static void add_job(struct page *page, const struct report *report, const struct run *run,
                    const int *rows)
{
    char label[160], details[512];
    snprintf(label, sizeof label, "%.32s %.120s", run->id, run->name);
    describe(details, sizeof details, &report->joblog, run);
    struct stretches clocks = outcome_real_clocks(run);
    struct page_job job = {
        .label = label, .details = details, .khz = shown_khz(run, clocks.at), .late = run->late};
    select_span(&report->selection, run, &job.start, &job.end);
    page_job(page, &job);
    for (int i = 1; i < clocks.count; i++)
        page_clock(page, (double)run->start + clocks.at[i].from, shown_khz(run, &clocks.at[i]));
    double cpus = fmin(ceil((double)run->cpus / run->nodes), UINT16_MAX);
    for (int k = 0; k < run->list.count; k++)
        page_place(page, rows[report->joblog.places[run->first_place + (size_t)k].node],
                   cpus > 0 ? (uint32_t)cpus : 0);
}

/* Accounting has one figure per job, so its power is drawn flat. */
static void add_flat(struct page *page, int series, const struct report *report,
                     const struct run *run, double joules)
{
    double start, end;
    select_span(&report->selection, run, &start, &end);
    if (run->end > run->start)
        page_power(page, series, start, end, joules / (double)(run->end - run->start));
}

static void add_curve(struct page *page, const struct curve *curve, enum draw_basis basis)
{
    char name[160];
    snprintf(name, sizeof name, "%.100s (%s)", curve->nodes ? curve->nodes : "all nodes",
             basis == DRAW_METERED ? "scaled to the jobs' meters" : "modelled");
    int series = page_series(page, name, basis == DRAW_METERED);
    for (size_t i = 0; i + 1 < curve->count; i++)
        page_power(page, series, (double)curve->levels[i].time, (double)curve->levels[i + 1].time,
                   curve->levels[i].watts[basis]);
}

/* A cap is on whole nodes, so their draw is shown beside it, and not the jobs'. */
static void add_capped_power(struct page *page, const struct draw *draw)
{
    for (int i = 0; i < draw->curve_count; i++)
        add_curve(page, &draw->curves[i], DRAW_MODELLED);
    if (draw->metered)
        add_curve(page, draw->curves, DRAW_METERED);
    for (const struct capped *row = draw->rows + 1; row < draw->rows + draw->row_count; row++) {
        const char *nodes = draw->curves[row->curve].nodes;
        char name[128];
        snprintf(name, sizeof name, "cap%s%.100s", nodes ? " on " : "", nodes ? nodes : "");
        page_cap(page, name, row->cap, draw->start, draw->end);
    }
}

/* The gap between the two modelled lines is the saving, claimed or observed. */
static void add_jobs_power(struct page *page, const struct report *report, const struct sums *total)
{
    const struct joblog *joblog = &report->joblog;
    int with = page_series(page,
                           isnan(total->potential) ? "managed jobs, with coast (modelled)"
                                                   : "managed jobs, had coast run (modelled)",
                           false);
    int without = page_series(page, "the same at top frequency and then idle (modelled)", true);
    int measured = page_series(
        page, report->emulated ? "all jobs (emulated meters)" : "all jobs (measured)", false);
    for (const struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++) {
        if (!is_drawn(run))
            continue;
        double gain = run->outcome == OUTCOME_OBSERVED ? run->potential : run->saving;
        add_flat(page, with, report, run, run->baseline - gain);
        add_flat(page, without, report, run, run->baseline);
        add_flat(page, measured, report, run, meter_joules(joblog, run));
    }
}

static int add_timeline(struct page *page, const struct report *report, struct coast_error *error)
{
    const struct joblog *joblog = &report->joblog;
    int *rows = add_nodes(page, report);
    if (!rows)
        return coast_fail(error, "out of memory");
    for (const struct run *run = joblog->runs; run < joblog->runs + joblog->run_count; run++)
        if (is_drawn(run) && run->list.count > 0)
            add_job(page, report, run, rows);
    free(rows);
    return 0;
}

/* The first table also brings what rests on the total. */
static int add_table(struct page *page, const struct report *report, enum grouping by, bool first,
                     struct coast_error *error)
{
    struct groups groups;
    if (groups_sum(&groups, by, &report->joblog, &report->site, error) < 0)
        return -1;
    struct table *table = report_table(report, &groups, true);
    if (first) {
        add_figures(page, report, &groups.total);
        if (report->draw.row_count > 1 && report->draw.start < report->draw.end)
            add_capped_power(page, &report->draw);
        else
            add_jobs_power(page, report, &groups.total);
        report_add_notes(report, &groups.total, table);
    }
    if (first || groups.count > 1 || (groups.count == 1 && *groups.rows[0].key))
        page_table(page, table);
    table_destroy(table);
    groups_clear(&groups);
    return 0;
}

int report_write_html(const struct report *report, const char *path, struct coast_error *error)
{
    static const enum grouping order[] = {BY_PARTITION, BY_NODE_TYPE, BY_ACCOUNT, BY_USER, BY_JOB};
    char subtitle[512];
    snprintf(subtitle, sizeof subtitle, "Energy of the jobs in %.300s. %s", report->source,
             "The timeline and the power chart show the jobs whose times are known.");
    struct page *page = page_create("scoast report", subtitle);
    int result = add_timeline(page, report, error);
    for (size_t i = 0; result == 0 && i < sizeof order / sizeof *order; i++)
        result = add_table(page, report, order[i], i == 0, error);
    for (const struct report_part *part = report_parts; part->key; part++) {
        if (!part->is_shown(report))
            continue;
        struct table *table = part->table(report);
        page_table(page, table);
        table_destroy(table);
    }
    if (result == 0)
        result = page_write(page, path, error);
    page_destroy(page);
    return result;
}
