#include "contrib/scoast/report/select.h"

#include "contrib/scoast/output/options.h"
#include "solver/config/syntax.h"

#include <inttypes.h>
#include <string.h>

/* Moves past a number that fits a job id. */
static bool skip_number(const char **text)
{
    size_t digits = strspn(*text, "0123456789");
    *text += digits;
    return digits > 0 && digits < 10;
}

bool select_jobs_valid(const char *jobs)
{
    do {
        if (!skip_number(&jobs))
            return false;
        if ((*jobs == '_' || *jobs == '+') && (jobs++, !skip_number(&jobs)))
            return false;
    } while (*jobs++ == ',');
    return jobs[-1] == '\0';
}

/* An array's or heterogeneous job's own number stands for all its parts. */
static bool has_job(const char *jobs, const struct run *run)
{
    if (!jobs)
        return true;
    char number[24];
    snprintf(number, sizeof number, "%" PRId64, run->job_number);
    return options_list_has(jobs, run->id) || options_list_has(jobs, run->raw_id) ||
           options_list_has(jobs, number);
}

static bool is_named(const struct selection *selection, const struct run *run)
{
    return has_job(selection->jobs, run) && options_list_has(selection->users, run->user) &&
           (!selection->accounts ||
            account_tree_covers(&selection->tree, selection->accounts, run->account)) &&
           options_list_has(selection->partitions, run->partition) &&
           (!selection->clusters || coast_list_has(selection->clusters, run->cluster));
}

static struct period within_window(const struct selection *selection, struct period period)
{
    if (selection->start > period.start)
        period.start = selection->start;
    if (selection->end >= 0 && selection->end < period.end)
        period.end = selection->end;
    return period;
}

struct period select_span(const struct selection *selection, const struct run *run)
{
    struct period span = {run->start, run->end};
    return selection->truncate ? within_window(selection, span) : span;
}

/* A run without a span is placed at whichever moment of it is known. */
static double part_in_window(const struct selection *selection, const struct run *run)
{
    if (selection->start < 0 && selection->end < 0)
        return 1;
    int64_t until = selection->end >= 0 ? selection->end : INT64_MAX;
    if (!run_is_timed(run) || run->start == run->end) {
        int64_t moment = run->start >= 0 ? run->start : run->end >= 0 ? run->end : run->submit;
        return moment >= 0 && moment >= selection->start && moment < until;
    }
    if (run->end <= selection->start || run->start >= until)
        return 0;
    struct period span = select_span(selection, run);
    return (double)(span.end - span.start) / (double)(run->end - run->start);
}

int select_runs(struct joblog *joblog, const struct selection *selection)
{
    int count = 0;
    for (int i = 0; i < joblog->run_count; i++) {
        struct run run;
        joblog_peek(joblog, i, &run);
        joblog->briefs[i].selected =
            is_named(selection, &run) && part_in_window(selection, &run) > 0;
        count += joblog->briefs[i].selected;
    }
    return count;
}

void select_weigh(const struct joblog *joblog, const struct selection *selection, struct run *run)
{
    run->weight = joblog->briefs[run->index].selected ? part_in_window(selection, run) : 0;
    /* A late job belongs to the window in which it ended. */
    if (selection->truncate && selection->end >= 0 && run->end > selection->end)
        run->has_promise = run->late = false;
}

struct period select_period(const struct joblog *joblog, const struct selection *selection)
{
    struct period period = {-1, -1};
    for (const struct brief *run = joblog->briefs; run < joblog->briefs + joblog->run_count;
         run++) {
        if (!run->selected || !brief_is_timed(run))
            continue;
        period.start = period.start < 0 || run->start < period.start ? run->start : period.start;
        period.end = run->end > period.end ? run->end : period.end;
    }
    return period.start < 0 ? period : within_window(selection, period);
}
