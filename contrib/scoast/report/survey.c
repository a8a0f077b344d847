#include "contrib/scoast/report/survey.h"

#include "contrib/scoast/report/saving.h"
#include "solver/config/syntax.h"

#include <math.h>
#include <time.h>

/* Of the jobs' node time: with more of it on unknown nodes, nobody can tell which were empty. */
#define MOST_UNPLACED 0.01

/* The window, as far as it was given and has passed; for the rest, the time in which jobs ran. */
static struct period find_period(const struct report *report, bool dated)
{
    const struct selection *selection = &report->sources.selection;
    struct period period = select_period(&report->sources.joblog, selection);
    int64_t now = time(NULL);
    if (dated)
        period.start = selection->start;
    if (selection->end >= 0 || (dated && report->live))
        period.end = selection->end >= 0 && (selection->end < now || !report->live) ? selection->end
                     : now > period.end                                             ? now
                                                                                    : period.end;
    return period.start >= 0 && period.end >= period.start ? period : (struct period){-1, -1};
}

/* The moment at which the job log holds every running job, or -1. A dump's is when it was made. */
static int64_t find_present(const struct report *report)
{
    const struct joblog *joblog = &report->sources.joblog;
    if (report->sources.selection.end >= 0 || !report->summary.of_cluster)
        return -1;
    int64_t now = report->live ? time(NULL) : -1;
    return joblog->running_until && joblog->running_until > now ? joblog->running_until : now;
}

int survey_begin(struct report *report, bool dated, struct coast_error *error)
{
    report->total = sums_empty("TOTAL");
    report->summary = (struct summary){
        .period = find_period(report, dated),
        .of_cluster = !select_is_partial(&report->sources.selection) && !report->private_jobs,
        .jobs = sums_empty(""),
        .empty = {NAN, NAN, NAN}};
    if (!draw_begin(&report->draw, &report->sources, find_present(report)))
        return coast_fail(error, "out of memory");
    return 0;
}

struct period survey_span(const struct report *report, const struct run *run)
{
    struct period period = report->summary.period;
    if (!run_is_timed(run))
        return (struct period){-1, -1};
    return (struct period){run->start > period.start ? run->start : period.start,
                           run->end < period.end || period.end < 0 ? run->end : period.end};
}

static void add_to_summary(struct report *report, const struct run *run)
{
    struct period span = survey_span(report, run);
    double part = span.start >= 0 && run->end > run->start
                      ? (double)(span.end - span.start) / run_wall_seconds(run)
                      : 1;
    struct portion portion = sums_portion(run, part, span, report->sources.tariffs);
    portion.has_end = span.start < 0 || span.end == run->end;
    sums_add(&report->summary.jobs, run, &portion);
    report->summary.straddling += part < run->weight;
}

static bool add_selected(struct report *report, const struct survey_wishes *wishes,
                         const struct run *run)
{
    struct portion portion = groups_portion(&report->sources, run);
    sums_add(&report->total, run, &portion);
    add_to_summary(report, run);
    census_add(&report->census, run);
    if (wishes->listen)
        wishes->listen(wishes->context, run);
    for (int by = 0; by < GROUPING_COUNT; by++)
        if (wishes->groupings[by] && !groups_add(&report->groups[by], &report->sources, run))
            return false;
    return holdout_add(&report->holdout, run, &report->sources.selection);
}

static void add_empty(void *context, struct period span, double watts)
{
    struct report *report = context;
    const struct coast_tariff *tariffs = report->sources.tariffs;
    double start = (double)span.start, end = (double)span.end;
    sums_add_valued(&report->summary.empty, watts * (end - start),
                    coast_tariff_mean(&tariffs[COAST_TARIFF_PRICE], start, end),
                    coast_tariff_mean(&tariffs[COAST_TARIFF_CARBON], start, end));
}

static bool knows_empty_nodes(const struct report *report)
{
    const struct site *site = &report->sources.site;
    const char *clusters = report->sources.selection.clusters;
    return report->summary.of_cluster && report->summary.period.start >= 0 && site->conf &&
           site->conf->model_count > 0 &&
           (!clusters || !*site->cluster || coast_list_has(clusters, site->cluster)) &&
           !(report->census.unplaced_node_seconds > MOST_UNPLACED * report->total.node_seconds);
}

static double sum_of_known(double a, double b)
{
    return isnan(a) ? b : isnan(b) ? a : a + b;
}

static void finish_summary(struct report *report)
{
    struct summary *summary = &report->summary;
    if (knows_empty_nodes(report)) {
        add_empty(report, summary->period, 0);
        empty_each(&report->sources, summary->period, add_empty, report);
    }
    const struct valued *jobs = &summary->jobs.energy;
    summary->all = (struct valued){sum_of_known(jobs->joules, summary->empty.joules),
                                   sum_of_known(jobs->cost, summary->empty.cost),
                                   sum_of_known(jobs->co2_kg, summary->empty.co2_kg)};
}

int survey_runs(struct report *report, const struct survey_wishes *wishes,
                struct coast_error *error)
{
    const struct sources *sources = &report->sources;
    const struct joblog *joblog = &sources->joblog;
    for (int by = 0; by < GROUPING_COUNT; by++)
        report->groups[by].by = by;
    bool ok = true;
    for (int i = 0; ok && i < joblog->run_count; i++) {
        struct run run;
        if (!joblog->briefs[joblog->by_start[i]].selected && report->draw.curve_count == 0)
            continue;
        saving_judge(joblog, &sources->site, joblog->by_start[i], &run);
        select_weigh(joblog, &sources->selection, &run);
        ok = draw_add(&report->draw, sources, &run) &&
             (run.weight <= 0 || add_selected(report, wishes, &run));
    }
    holdout_conclude(&report->holdout);
    if (!ok)
        return coast_fail(error, "out of memory");
    /* Where coast has not run at all, there is no rest to explain. */
    if (!joblog->has_records)
        report->census.kept = (struct kept){0};
    draw_finish(&report->draw);
    finish_summary(report);
    for (int by = 0; by < GROUPING_COUNT; by++)
        groups_sort(&report->groups[by], sources);
    return 0;
}

void survey_clear(struct report *report)
{
    for (int by = 0; by < GROUPING_COUNT; by++)
        groups_clear(&report->groups[by]);
    census_clear(&report->census);
    draw_clear(&report->draw);
}
