/* The plan as a page: who runs where and when, and the power that the planned jobs draw. */
#include "contrib/scoast/plan/queue.h"

#include "contrib/scoast/output/page.h"
#include "contrib/scoast/output/units.h"
#include "solver/config/hostlist.h"

struct drawing {
    const struct queue *queue;
    struct page *page;
    int planned, baseline; /* series */
    uint32_t cpus;         /* of the job being drawn, on each of its nodes */
};

static int place(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    struct drawing *drawing = context;
    int node = coast_names_find(&drawing->queue->slurm->node_names, name);
    if (node >= 0)
        page_place(drawing->page, node, drawing->cpus);
    return 0;
}

static void draw_job(struct drawing *drawing, const struct queue_job *job)
{
    const struct coast_record *record = &job->record;
    bool planned = record->planned_seconds > 0 && job->state != QUEUE_OBSERVED;
    double seconds = planned ? record->planned_seconds : (double)job->fit.job.limit;
    int nodes = coast_hostlist_count(job->nodes, NULL);
    if (!job->start || nodes <= 0 || seconds <= 0)
        return;
    char label[256];
    char details[1024];
    snprintf(label, sizeof label, "%s %s", job->request.id, job->request.name);
    snprintf(details, sizeof details, "Deadline: %s\nWhy: %s\nSensitivity: %s\nCounters: %s\n",
             record->deadline ? units_time((double)record->deadline).text : "none",
             queue_why(drawing->queue, job, false).text,
             job->has_clock ? queue_sensitivity(job).text : "unknown",
             queue_counters(job) ? queue_counters(job) : "not read");
    int steps = planned ? record->tally.step_count : 0;
    double start = (double)job->start;
    struct page_job bar = {
        .label = label,
        .details = details,
        .start = start,
        .end = start + seconds,
        .khz = steps     ? queue_clock_at(job, 0).khz
               : planned ? record->khz
                         : 0,
        .gpu_khz = steps     ? queue_clock_at(job, 0).gpu_khz
                   : planned ? record->gpu_khz
                             : 0,
        .late = record->deadline && start + seconds > (double)record->deadline,
    };
    if (*job->request.running_on && bar.end < (double)drawing->queue->now)
        bar.end = (double)drawing->queue->now;
    page_job(drawing->page, &bar);
    for (int step = 1; step < steps; step++)
        page_clocks(drawing->page, (double)queue_clock_at(job, step).time,
                    queue_clock_at(job, step).khz, queue_clock_at(job, step).gpu_khz);
    drawing->cpus = job->fit.job.exclusive ? 0 : (job->request.cpus + nodes - 1) / nodes;
    coast_hostlist_each(job->nodes, place, drawing, NULL);
    if (planned) {
        page_power(drawing->page, drawing->planned, start, bar.end,
                   record->planned_joules / seconds);
        page_power(drawing->page, drawing->baseline, start, bar.end,
                   record->baseline_joules / seconds);
    }
}

static void add_figures(struct page *page, const struct queue *queue)
{
    struct queue_totals totals = queue_totals(queue);
    char text[64];
    snprintf(text, sizeof text, "%d of %d", totals.slowed, totals.jobs);
    page_figure(page, "Jobs slowed", text, "the others run at full speed");
    if (totals.baseline_joules <= 0)
        return;
    page_figure(page, "Planned energy", units_joules(totals.joules).text,
                "modelled, with the jobs' share of idle power");
    snprintf(text, sizeof text, "%.1f%%", 100 * (1 - totals.joules / totals.baseline_joules));
    page_figure(page, "Saving", text, "modelled, against top frequency and then idle");
}

int queue_write_page(struct queue *queue, const char *path, struct coast_error *error)
{
    char subtitle[160];
    snprintf(subtitle, sizeof subtitle, "%s at %s. Energy and power are modelled.",
             queue_origin(queue), units_time((double)queue->now).text);
    struct page *page = page_create("scoast plan", subtitle);
    struct drawing drawing = {.queue = queue, .page = page};
    add_figures(page, queue);
    for (int i = 0; i < queue->slurm->node_count; i++)
        page_node(page, queue->slurm->nodes[i].name, queue->slurm->nodes[i].cpus);
    drawing.planned = page_series(page, "planned jobs (modelled)", false);
    drawing.baseline = page_series(page, "at top frequency and then idle (modelled)", true);
    for (int i = 0; i < queue->count; i++)
        if (queue->jobs[i].shown)
            draw_job(&drawing, &queue->jobs[i]);
    struct table *table = queue_table(queue, true);
    page_table(page, table);
    int status = page_write(page, path, error);
    table_destroy(table);
    page_destroy(page);
    return status;
}
