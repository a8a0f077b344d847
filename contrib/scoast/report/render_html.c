#include "contrib/scoast/report/render_html.h"

#include "contrib/scoast/output/units.h"
#include "contrib/scoast/report/meter.h"
#include "contrib/scoast/report/opening.h"
#include "contrib/scoast/report/outcome.h"
#include "contrib/scoast/report/render.h"
#include "contrib/scoast/report/work.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_JOBS = 1000, /* in the table of jobs */
    MOST_CURVES = 8,
};

static const enum grouping groupings[] = {BY_DAY, BY_ACCOUNT,   BY_USER, BY_PARTITION,
                                          BY_QOS, BY_NODE_TYPE, BY_JOB};

static const char model_fields[] = "partition,jobs,managed_jobs,measured,planned,at_top,job_saving,"
                                   "baseline,saving,saving%,wasted,would_save";

static int by_name(const void *left, const void *right, void *nodes)
{
    const struct joblog_node *a = (const struct joblog_node *)nodes + *(const int *)left;
    const struct joblog_node *b = (const struct joblog_node *)nodes + *(const int *)right;
    int order = strcmp(a->cluster, b->cluster);
    return order ? order : strverscmp(a->name, b->name);
}

/* Gives a row to each node that is in use, in order of name. Returns each node's row, or NULL. */
static int *add_nodes(struct page *page, const struct sources *sources)
{
    const struct joblog *joblog = &sources->joblog;
    int *rows = calloc(2 * (size_t)joblog->node_count + 1, sizeof *rows);
    if (!rows)
        return NULL;
    int *used = rows + joblog->node_count;
    size_t count = 0;
    for (size_t i = 0; i < joblog->place_count; i++) {
        const struct place *place = &joblog->places[i];
        const struct brief *run = &joblog->briefs[place->run];
        if (place->node >= 0 && run->selected && brief_is_timed(run) && rows[place->node]++ == 0)
            used[count++] = place->node;
    }
    qsort_r(used, count, sizeof *used, by_name, joblog->nodes);
    for (size_t i = 0; i < count; i++) {
        const char *name = joblog->nodes[used[i]].name;
        rows[used[i]] = page_node(page, name, sources->site.nodes[used[i]].cpus);
    }
    return rows;
}

static void describe(char *text, size_t size, const struct run *run)
{
    int used =
        snprintf(text, size, "User: %.64s\nPartition: %.64s\nEnergy: %s%s\n", run->user,
                 run->partition, isnan(run->energy) ? "not measured" : units_kwh(run->energy).text,
                 run->modelled > run->energy / 2 ? " (modelled)" : "");
    if (!isnan(meter_gpu_joules(run)))
        used += snprintf(text + used, size - (size_t)used, "Of that, GPUs: %s\n",
                         units_kwh(meter_gpu_joules(run)).text);
    if (run->managed)
        used += snprintf(text + used, size - (size_t)used, "Clock: %s\nReason: %s\n",
                         outcome_name(run->outcome), run->record.reason);
    if (run->record.tally.at)
        used +=
            snprintf(text + used, size - (size_t)used, "Sensitivity: %.2f (%s)\n",
                     run->record.belief.sensitivity, coast_basis_name(run->record.belief.basis));
    if (!isnan(run->planned))
        snprintf(text + used, size - (size_t)used, "Work: %s\n%s: %s\n", work_name(run->work),
                 isnan(run->saving) ? "Would save" : "Saved",
                 units_kwh(isnan(run->saving) ? run->potential : run->saving).text);
}

/* Full speed is named where the record knows it. */
static struct coast_knobs shown_clocks(const struct run *run, const struct stretch *stretch)
{
    const uint32_t *khz = stretch->clocks.khz;
    bool known = outcome_as_planned(run->outcome);
    return coast_clocks(khz[COAST_KNOB_CPU] || !known ? khz[COAST_KNOB_CPU] : run->record.top_khz,
                        khz[COAST_KNOB_GPU] || !known ? khz[COAST_KNOB_GPU]
                                                      : run->record.gpu_top_khz);
}

static void add_job(const struct report_page *page, const struct run *run, struct period span)
{
    char label[160] = "", details[768] = "";
    if (!page_is_crowded(page->page)) {
        snprintf(label, sizeof label, "%.32s %.120s", run->id, run->name);
        describe(details, sizeof details, run);
    }
    struct coast_knobs clocks = shown_clocks(run, run->clocks.at);
    page_job(page->page, &(struct page_job){.label = label,
                                            .details = details,
                                            .start = (double)span.start,
                                            .end = (double)span.end,
                                            .khz = clocks.khz[COAST_KNOB_CPU],
                                            .gpu_khz = clocks.khz[COAST_KNOB_GPU],
                                            .late = run->late});
    for (int i = 1; i < run->clocks.count; i++) {
        clocks = shown_clocks(run, &run->clocks.at[i]);
        page_clocks(page->page, run_moment(run, run->clocks.at[i].from), clocks.khz[COAST_KNOB_CPU],
                    clocks.khz[COAST_KNOB_GPU]);
    }
    double cpus = fmin(ceil((double)run->cpus / run->nodes), UINT16_MAX);
    for (int k = 0; k < run->list.count; k++)
        page_place(page->page, page->rows[run->places[k].node], cpus > 0 ? (uint32_t)cpus : 0);
}

/* Accounting has one figure for each job, so its power is drawn flat. The gap between the two lines
 * is the saving. */
static void draw_run(void *context, const struct run *run)
{
    const struct report_page *page = context;
    struct period span = survey_span(page->report, run);
    if (run->nodes == 0 || span.start < 0)
        return;
    if (run->list.count > 0)
        add_job(page, run, span);
    double start = (double)span.start, end = (double)span.end, wall = run_wall_seconds(run);
    if (!(wall > 0))
        return;
    page_power(page->page, page->used, start, end, run->energy / wall);
    if (page->without >= 0)
        page_power(page->page, page->without, start, end,
                   (run->energy + (isnan(run->saving) ? 0 : run->saving)) / wall);
}

static void draw_empty(void *context, struct period span, double watts)
{
    const struct report_page *page = context;
    page_power(page->page, page->used, (double)span.start, (double)span.end, watts);
    page_power(page->page, page->without, (double)span.start, (double)span.end, watts);
}

static void draw_level(void *context, int curve, const struct draw_change *level, int64_t until)
{
    const struct report_page *page = context;
    if (curve < MOST_CURVES)
        page_power(page->page, page->first_curve + curve, (double)level->time, (double)until,
                   level->watts[DRAW_MODELLED]);
}

/* A cap is held against the clocks of the moment, so the draw by those is shown beside it. */
static void add_caps(struct report_page *page, struct draw *draw)
{
    char name[160];
    for (int i = 0; i < draw->curve_count && i < MOST_CURVES; i++) {
        snprintf(name, sizeof name, "%.100s, by their clocks (modelled)",
                 draw->curves[i].nodes ? draw->curves[i].nodes : "all nodes");
        int series = page_series(page->page, name, false);
        page->first_curve = i == 0 ? series : page->first_curve;
    }
    for (const struct capped *row = draw->rows + 1; row < draw->rows + draw->row_count; row++) {
        const char *nodes = draw->curves[row->curve].nodes;
        snprintf(name, sizeof name, "cap%s%.100s", nodes ? " on " : "", nodes ? nodes : "");
        page_cap(page->page, name, row->cap, draw->start, draw->end);
    }
    draw->listen = draw_level;
    draw->context = page;
}

int report_page_begin(struct report_page *page, struct report *report, struct survey_wishes *wishes,
                      struct coast_error *error)
{
    const struct selection *selection = &report->sources.selection;
    char title[sizeof(struct opening_text) + 32], subtitle[2 * sizeof(struct opening_text)];
    snprintf(title, sizeof title, "%s: energy report", opening_subject(report).text);
    snprintf(subtitle, sizeof subtitle, "%s%s. From %.200s, by scoast report.",
             opening_period(report).text,
             selection->tree.names.count && selection->accounts ? ", with the accounts below" : "",
             basename(report->source));
    *page = (struct report_page){.report = report, .page = page_create(title, subtitle)};
    page->rows = add_nodes(page->page, &report->sources);
    if (!page->page || !page->rows)
        return coast_fail(error, "out of memory");
    page->used = page_series(page->page, "used, as in the figures above", false);
    page->without = report->sources.joblog.has_records
                        ? page_series(page->page, "without coast (modelled)", true)
                        : -1;
    if (report->draw.row_count > 1 && report->summary.of_cluster)
        add_caps(page, &report->draw);
    for (size_t i = 0; i < sizeof groupings / sizeof *groupings; i++)
        wishes->groupings[groupings[i]] = true;
    wishes->listen = draw_run;
    wishes->context = page;
    return 0;
}

/* Takes over table. */
static void add_table(struct page *page, struct table *table)
{
    page_table(page, table);
    table_destroy(table);
}

/* A table of one row would only repeat the figures above. */
static void add_rows(struct page *page, const struct report *report, enum grouping by)
{
    struct fields total;
    struct format format;
    report_total_fields(&total, report, by);
    format_for_people(&format, &total, &report->total);
    if (report->groups[by].count > (by != BY_JOB))
        add_table(page, report_table(report, by, &format, 0));
}

static bool add_jobs(struct page *page, const struct report *report)
{
    if (report->groups[BY_JOB].count <= MOST_JOBS) {
        add_rows(page, report, BY_JOB);
        return true;
    }
    struct report few = *report;
    if (!groups_pick_largest(&few.groups[BY_JOB], &report->groups[BY_JOB], MOST_JOBS))
        return false;
    struct fields total;
    struct format format;
    report_total_fields(&total, report, BY_JOB);
    format_for_people(&format, &total, &report->total);
    struct table *table = report_table(&few, BY_JOB, &format, 0);
    table_note(table, "These are the %d of %d jobs that used the most energy. The total is of all.",
               MOST_JOBS, report->groups[BY_JOB].count);
    add_table(page, table);
    groups_clear(&few.groups[BY_JOB]);
    return true;
}

static int add_models(struct page *page, const struct report *report, struct coast_error *error)
{
    struct fields total;
    struct format format;
    report_total_fields(&total, report, BY_PARTITION);
    if (format_read(&format, &total, model_fields, true, error) < 0)
        return -1;
    struct table *table = report_table(report, BY_PARTITION, &format, 0);
    struct speaker notes = report_notes_of(table);
    table_set_title(table, "How the saving is worked out");
    report_tell_fields(&notes, &format, &total);
    add_table(page, table);
    return 0;
}

static void add_notes(struct page *page, const struct report *report)
{
    struct fields total;
    struct format format;
    report_total_fields(&total, report, BY_USER);
    format_for_people(&format, &total, &report->total);
    struct table *table = table_create("Notes", (const struct table_column[]){{0}});
    struct speaker notes = report_notes_of(table);
    if (report->sources.selection.jobs)
        report_tell_jobs(&notes, report);
    report_tell_fields(&notes, &format, &total);
    report_tell_doubts(&notes, report);
    page_notes(page, table);
    table_destroy(table);
}

static int add_details(struct page *page, const struct report *report, enum grouping first,
                       struct coast_error *error)
{
    page_fold(page);
    if (first != BY_JOB)
        add_rows(page, report, first);
    for (size_t i = 0; groupings[i] != BY_JOB; i++)
        if (groupings[i] != first)
            add_rows(page, report, groupings[i]);
    if (!add_jobs(page, report))
        return coast_fail(error, "out of memory");
    if (report->total.managed && add_models(page, report, error) < 0)
        return -1;
    for (const struct report_part *part = report_parts; part->key; part++)
        if (part->is_shown(report))
            add_table(page, part->table(report));
    add_notes(page, report);
    return 0;
}

int report_page_write(struct report_page *page, enum grouping by, const char *path,
                      struct coast_error *error)
{
    const struct report *report = page->report;
    struct opening opening;
    opening_make(&opening, report);
    for (const struct opening_figure *figure = opening.figures;
         figure < opening.figures + opening.count; figure++)
        page_figure(page->page, figure->label, figure->value.text, figure->note.text);
    if (!isnan(report->summary.empty.joules))
        empty_each(&report->sources, report->summary.period, draw_empty, page);
    if (add_details(page->page, report, by, error) < 0)
        return -1;
    return page_write(page->page, path, error);
}

void report_page_clear(struct report_page *page)
{
    page_destroy(page->page);
    free(page->rows);
    *page = (struct report_page){0};
}
