#include "contrib/scoast/report/groups.h"

#include "contrib/scoast/report/saving.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
    DAY = 86400,
    MOST_DAYS = 3660, /* of one run; a longer one has wrong times, and counts under no day */
};

struct portion groups_portion(const struct sources *sources, const struct run *run)
{
    struct period span =
        run_is_timed(run) ? select_span(&sources->selection, run) : (struct period){-1, -1};
    return sums_portion(run, run->weight, span, sources->tariffs);
}

static bool add_to(struct groups *groups, const char *key, const struct run *run,
                   const struct portion *portion)
{
    if (!coast_grow(&groups->rows, (size_t)groups->count, sizeof *groups->rows))
        return false;
    int row = coast_names_add(&groups->keys, key);
    if (row < 0)
        return false;
    if (row == groups->count)
        groups->rows[groups->count++] = sums_empty(groups->keys.names[row]);
    sums_add(&groups->rows[row], run, portion);
    return true;
}

static bool add_places(struct groups *groups, const struct sources *sources, const struct run *run,
                       struct portion portion)
{
    portion.part /= run->nodes;
    for (const struct place *place = run->places; place < run->places + run->nodes; place++) {
        const char *key = groups->by == BY_NODE_TYPE ? site_node_type(&sources->site, place->node)
                          : place->node >= 0         ? sources->joblog.nodes[place->node].name
                                                     : "";
        portion.measured = run_is_measured(run) ? run->weight * place->joules : NAN;
        if (!add_to(groups, key, run, &portion))
            return false;
    }
    return true;
}

struct day {
    char name[40]; /* 2026-01-31; "" if the time is none */
    int64_t end;
};

static int day_of_year(int64_t moment, struct tm *date)
{
    time_t when = (time_t)moment;
    return localtime_r(&when, date) ? date->tm_yday : -1;
}

/* The local day. Where the clocks change it is not 24 hours long, so its end is searched for. */
static struct day day_at(int64_t moment)
{
    struct tm date, other;
    int today = moment >= 0 ? day_of_year(moment, &date) : -1;
    if (today < 0)
        return (struct day){"", INT64_MAX};
    struct day day = {.end = moment + DAY - (date.tm_hour * 3600 + date.tm_min * 60 + date.tm_sec)};
    snprintf(day.name, sizeof day.name, "%04d-%02d-%02d", date.tm_year + 1900, date.tm_mon + 1,
             date.tm_mday);
    if (day_of_year(day.end, &other) >= 0 && other.tm_gmtoff == date.tm_gmtoff)
        return day;
    int64_t within = moment;
    for (day.end += DAY; day.end - within > 1;) {
        int64_t middle = (within + day.end) / 2;
        *(day_of_year(middle, &other) == today ? &within : &day.end) = middle;
    }
    return day;
}

static bool add_days(struct groups *groups, const struct sources *sources, const struct run *run,
                     struct portion portion)
{
    if (!run_is_timed(run) || run->start == run->end) {
        int64_t moment = run->start >= 0 ? run->start : run->end >= 0 ? run->end : run->submit;
        return add_to(groups, day_at(moment).name, run, &portion);
    }
    struct period span = select_span(&sources->selection, run);
    if ((span.end - span.start) / DAY > MOST_DAYS)
        return add_to(groups, "", run, &portion);
    for (struct period piece = span; piece.start < span.end; piece.start = piece.end) {
        struct day day = day_at(piece.start);
        piece.end = day.end < span.end ? day.end : span.end;
        portion = sums_portion(run, (double)(piece.end - piece.start) / run_wall_seconds(run),
                               piece, sources->tariffs);
        portion.has_end = piece.end == span.end;
        if (!add_to(groups, day.name, run, &portion))
            return false;
    }
    return true;
}

static bool add_job(struct groups *groups, const struct run *run)
{
    if (!coast_grow(&groups->runs, (size_t)groups->count, sizeof *groups->runs))
        return false;
    groups->runs[groups->count++] = (struct ranked_run){run->index, (float)fmax(run->energy, 0)};
    return true;
}

bool groups_add(struct groups *groups, const struct sources *sources, const struct run *run)
{
    if (groups->by == BY_JOB)
        return add_job(groups, run);
    struct portion portion = groups_portion(sources, run);
    if (groups->by == BY_DAY)
        return add_days(groups, sources, run, portion);
    if ((groups->by == BY_NODE_TYPE || groups->by == BY_NODE) && run->nodes > 0)
        return add_places(groups, sources, run, portion);
    const char *keys[GROUPING_COUNT] = {
        [BY_USER] = run->user, [BY_ACCOUNT] = run->account, [BY_PARTITION] = run->partition,
        [BY_QOS] = run->qos,   [BY_NODE_TYPE] = "",         [BY_NODE] = ""};
    return add_to(groups, keys[groups->by], run, &portion);
}

static int by_key(const void *left, const void *right)
{
    return strverscmp(((const struct sums *)left)->key, ((const struct sums *)right)->key);
}

static int by_id(const void *left, const void *right, void *joblog)
{
    const struct ranked_run *a = left, *b = right;
    int order = strverscmp(joblog_id(joblog, a->index), joblog_id(joblog, b->index));
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

void groups_sort(struct groups *groups, const struct sources *sources)
{
    if (groups->count == 0)
        return;
    if (groups->by == BY_JOB)
        qsort_r(groups->runs, (size_t)groups->count, sizeof *groups->runs, by_id,
                (void *)&sources->joblog);
    else
        qsort(groups->rows, (size_t)groups->count, sizeof *groups->rows, by_key);
}

static int largest_first(const void *left, const void *right)
{
    const struct ranked_run *a = left, *b = right;
    int order = (a->energy < b->energy) - (a->energy > b->energy);
    return order ? order : (a->index > b->index) - (a->index < b->index);
}

bool groups_pick_largest(struct groups *few, const struct groups *jobs, int most)
{
    size_t count = (size_t)jobs->count;
    *few = (struct groups){.by = BY_JOB, .runs = calloc(count + 1, sizeof *few->runs)};
    if (!few->runs || count == 0)
        return few->runs;
    memcpy(few->runs, jobs->runs, count * sizeof *few->runs);
    qsort(few->runs, count, sizeof *few->runs, largest_first);
    few->count = jobs->count < most ? jobs->count : most;
    return true;
}

struct sums groups_row(const struct groups *groups, const struct sources *sources, int row,
                       struct run *run)
{
    if (groups->by != BY_JOB)
        return groups->rows[row];
    saving_judge(&sources->joblog, &sources->site, groups->runs[row].index, run);
    select_weigh(&sources->joblog, &sources->selection, run);
    struct sums sums = sums_empty(run->id);
    struct portion portion = groups_portion(sources, run);
    sums_add(&sums, run, &portion);
    return sums;
}

void groups_clear(struct groups *groups)
{
    free(groups->rows);
    free(groups->runs);
    coast_names_clear(&groups->keys);
    *groups = (struct groups){0};
}
