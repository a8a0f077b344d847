/* A job's clock is chosen once it runs. To forecast it, a clock round is made for the moment of
 * each planned start, with the jobs that would then run and wait. */
#include "contrib/scoast/plan/scene.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_ROUNDS = 200 /* in a longer plan, neighbouring starts share one */
};

struct forecast {
    struct scene *scene;
    struct coast_run *runs;
    struct coast_usage *usages;
    struct coast_setting *settings;
    struct coast_demand *queue;
    int queue_count;
};

static int compare_stays(const void *a, const void *b)
{
    const struct scene_stay *first = a, *second = b;
    if (first->running != second->running)
        return second->running - first->running;
    if (first->run.start != second->run.start)
        return first->run.start < second->run.start ? -1 : 1;
    return (first->job > second->job) - (first->job < second->job);
}

static int64_t shifted(int64_t time, int64_t seconds)
{
    return time < COAST_NEVER ? time + seconds : time;
}

/* The same run, with the same slack, beginning at this time. */
static struct coast_run moved_to(struct coast_run run, int64_t start)
{
    run.deadline = shifted(run.deadline, start - run.start);
    run.needed_by = shifted(run.needed_by, start - run.start);
    run.end_by = shifted(run.end_by, start - run.start);
    run.start = start;
    return run;
}

/* The limit is the one that it would reach if it kept this clock. */
static void take_setting(const struct coast_snapshot *snapshot, const struct scene_stay *stay,
                         const struct coast_setting *setting, int64_t time)
{
    struct coast_record *record = &stay->job->record;
    const struct coast_run *run = &stay->run;
    const struct coast_draw *draw = &setting->draw;
    record->tally.why = setting->why;
    stay->job->has_clock = true;
    double reference = coast_power_reference(snapshot->models, snapshot->model_count);
    record->expected_seconds =
        run->limit < COAST_NEVER ? run->expected * coast_run_pace(snapshot, run, reference) : 0;
    coast_record_forecast(record, setting, time);
    record->belief = run->belief;
    if (stay->job->state == QUEUE_STARTS)
        queue_set_reason(stay->job, QUEUE_STARTS, coast_why_name(setting->why));
    if (run->limit >= COAST_NEVER)
        return;
    double limit = (double)run->limit, stretched = draw->cycles > 0 ? limit / draw->cycles : limit;
    if (setting->why != COAST_WHY_POWER_CAP)
        stretched =
            fmin(fmin(stretched, limit * run->max_slowdown), (double)(run->deadline - run->start));
    record->limit_minutes = queue_minutes((int64_t)fmax(stretched, limit) + 59);
}

static bool waits_for_nodes(const struct queue_job *job, int64_t time)
{
    if (job->fit.refusal || job->blocked || job->ended || *job->request.running_on ||
        job->state == QUEUE_STARTS || (job->start && job->start <= time))
        return false;
    return job->state != QUEUE_WAITS || coast_reason_is_demand(coast_reason_of(job->record.reason));
}

static void list_demand(struct forecast *forecast, int64_t time)
{
    const struct queue *queue = forecast->scene->queue;
    forecast->queue_count = 0;
    for (const struct queue_job *job = queue->jobs; job < queue->jobs + queue->count; job++) {
        if (!waits_for_nodes(job, time))
            continue;
        struct coast_demand *demand = &forecast->queue[forecast->queue_count++];
        *demand = coast_demand_of(&forecast->scene->snapshot, &job->fit.job);
        if (job->fit.unlimited)
            demand->limit = COAST_NEVER;
    }
}

/* One round at this time, for the stays from first to end. */
static int run_round(struct forecast *forecast, int first, int end, int64_t time,
                     struct coast_error *error)
{
    struct scene *scene = forecast->scene;
    struct coast_snapshot snapshot = scene->snapshot;
    struct coast_clock_view view = scene_view(scene);
    for (int i = first; i < end; i++)
        forecast->runs[view.run_count++] = moved_to(scene->stays[i].run, time);
    for (int i = 0; i < first; i++)
        if (snapshot.usages[scene->stays[i].run.first_usage].limit_end > time)
            forecast->runs[view.run_count++] = scene->stays[i].run;
    snapshot.usages = forecast->usages;
    snapshot.usage_count = 0;
    for (struct coast_run *run = forecast->runs; run < forecast->runs + view.run_count; run++) {
        memcpy(snapshot.usages + snapshot.usage_count, scene->snapshot.usages + run->first_usage,
               (size_t)run->usage_count * sizeof *snapshot.usages);
        run->first_usage = snapshot.usage_count;
        snapshot.usage_count += run->usage_count;
    }
    list_demand(forecast, time);
    snapshot.now = time;
    view.snapshot = &snapshot;
    view.dearness = coast_tariff_dearness(scene->tariffs, time);
    view.runs = forecast->runs;
    view.queue = forecast->queue;
    view.queue_count = forecast->queue_count;
    struct coast_round_summary summary;
    if (coast_clock_round(&view, forecast->settings, &summary, error) < 0)
        return -1;
    for (int i = first; i < end; i++)
        take_setting(&scene->snapshot, &scene->stays[i], &forecast->settings[i - first], time);
    if (time == scene->queue->now) {
        scene->queue->watts = summary.watts;
        scene->queue->broken_cap_watts =
            summary.broken_cap < 0 ? 0 : scene->caps[summary.broken_cap].watts;
    }
    return 0;
}

static int run_rounds(struct forecast *forecast, struct coast_error *error)
{
    const struct scene *scene = forecast->scene;
    const struct scene_stay *stays = scene->stays;
    int first = 0, count = scene->stay_count, least = 0;
    while (first < count && stays[first].running)
        first++;
    for (int64_t time = scene->queue->now;; time = stays[first].run.start) {
        int end = first;
        while (end < count && (stays[end].run.start <= time || end - first < least))
            end++;
        if (run_round(forecast, first, end, time, error) < 0)
            return -1;
        if (end == count)
            return 0;
        first = end;
        least = count / MOST_ROUNDS;
    }
}

int scene_forecast(struct scene *scene, struct coast_error *error)
{
    size_t count = (size_t)scene->stay_count;
    struct forecast forecast = {
        .scene = scene,
        .runs = calloc(count + 1, sizeof *forecast.runs),
        .usages = calloc((size_t)scene->snapshot.usage_count + 1, sizeof *forecast.usages),
        .settings = calloc(count + 1, sizeof *forecast.settings),
        .queue = calloc((size_t)scene->queue->count + 1, sizeof *forecast.queue),
    };
    if (count)
        qsort(scene->stays, count, sizeof *scene->stays, compare_stays);
    int status = forecast.runs && forecast.usages && forecast.settings && forecast.queue
                     ? run_rounds(&forecast, error)
                     : coast_fail(error, "out of memory");
    free(forecast.runs);
    free(forecast.usages);
    free(forecast.settings);
    free(forecast.queue);
    return status;
}
