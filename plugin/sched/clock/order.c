#include "plugin/sched/clock/order.h"

#include "plugin/sched/clock/answers.h"
#include "plugin/sched/clock/run.h"
#include "plugin/sched/limits/charge.h"
#include "plugin/sched/timers/limit.h"
#include "plugin/sched/timers/steps.h"
#include "solver/decide/running.h"
#include "solver/timers/observe.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    SLOW_ANSWER_MILLIS = 2000
};

struct post {
    struct parcel *parcels;
    int count;
    int64_t issued_millis;
};

static uint32_t minutes_of(const struct coast_setting *setting, const struct coast_record *record)
{
    uint32_t had = record->limit_minutes > record->submitted_limit_minutes
                       ? record->limit_minutes
                       : record->submitted_limit_minutes;
    int64_t needed = setting->limit >= COAST_NEVER ? 0 : (setting->limit + 59) / 60;
    return needed > had ? (uint32_t)needed : had;
}

/* A job that has not changed needs no lock: its stored tally still leads to the same totals. */
static bool note_if_same(const struct scene *scene, int index, const struct coast_setting *setting)
{
    const struct runner *runner = &scene->runners[index];
    struct coast_record *record = &runner->entry->record;
    struct coast_tally tally = record->tally;
    double planned = record->expected_seconds * setting->draw.slowdown;
    if (coast_tally_note(&tally, &record->lease, setting, scene->runs[index].start,
                         scene->snapshot.now) ||
        setting->send || runner->entry->clock.resend ||
        fabs(record->planned_seconds - planned) > 1 + planned / 100 ||
        minutes_of(setting, record) != record->limit_minutes)
        return false;
    record->tally = tally;
    return true;
}

static void write_record(const struct scene *scene, int index, const struct coast_setting *setting)
{
    const struct coast_run *run = &scene->runs[index];
    const struct runner *runner = &scene->runners[index];
    struct coast_record *record = &runner->entry->record;
    int64_t now = scene->snapshot.now;
    if (!record->tally.at && record->state == COAST_RECORD_STOCK)
        memcpy(record->placement, record->reason, sizeof record->placement);
    coast_tally_note(&record->tally, &record->lease, setting, run->start, now);
    record->belief = run->belief;
    record->lease = setting->lease;
    record->limit_minutes = minutes_of(setting, record);
    coast_record_forecast(record, setting, now);
    snprintf(record->reason, sizeof record->reason, "%s", coast_why_name(setting->why));
    if (setting->why == COAST_WHY_POWER_CAP)
        record->late_by_cap |=
            run->deadline != COAST_NEVER && run->start + setting->limit > run->deadline;
    if (record->state != COAST_RECORD_OBSERVED && record->clock == COAST_CLOCK_UNSTATED &&
        coast_lease_slows(&record->lease, now))
        record->clock = COAST_CLOCK_REQUESTED;
}

/* What an observed job's nodes are really told: at most a probe, which this credits. */
static struct coast_setting observed_setting(const struct control *control,
                                             const struct scene *scene, int index,
                                             const struct coast_setting *would_be)
{
    struct entry *entry = scene->runners[index].entry;
    int64_t now = scene->snapshot.now;
    struct coast_setting real = *would_be;
    real.lease = (struct coast_lease){.until = now};
    real.probe = (struct coast_probe){0};
    if (control->conf && control->conf->observe_probes && now >= entry->clock.retry_at)
        real.probe = coast_observe_probe(&scene->runs[index], would_be, &scene->snapshot,
                                         &entry->record.probe_credit);
    real.send = real.probe.at != 0;
    return real;
}

static void add_parcel(struct post *post, struct entry *entry, const job_record_t *job,
                       const struct coast_setting *setting, int first_node)
{
    struct clock_state *state = &entry->clock;
    const struct coast_lease *lease = &setting->lease;
    const struct coast_knobs clocks = coast_lease_clocks(lease, post->issued_millis / 1000);
    bool late =
        state->unanswered && state->issued_millis < post->issued_millis - SLOW_ANSWER_MILLIS;
    post->parcels[post->count++] = (struct parcel){.order = {.job_id = job->job_id,
                                                             .restarts = job->restart_cnt,
                                                             .node_count = job->node_cnt,
                                                             .issued_millis = post->issued_millis,
                                                             .min_khz = setting->lowest_khz,
                                                             .top_khz = setting->peak_khz,
                                                             .khz = clocks.khz[COAST_KNOB_CPU],
                                                             .until = lease->until,
                                                             .probe = setting->probe,
                                                             .gpu_khz = clocks.khz[COAST_KNOB_GPU],
                                                             .gpu_top_khz = setting->gpu_peak_khz},
                                                   .nodes = xstrdup(job->nodes),
                                                   .route = route_to_job(job),
                                                   .first_node = first_node,
                                                   .doubtful = late || state->misses > 0};
    state->issued_millis = post->issued_millis;
    state->probe_until = setting->probe.at + (4 * setting->probe.phase_millis + 999) / 1000;
    state->unanswered = true;
}

/* Whether the nodes need an order though the lease is as it was. before is the last record. */
static bool must_repeat(const struct scene *scene, int index, const struct coast_record *before)
{
    const struct clock_state *state = &scene->runners[index].entry->clock;
    if (scene->runs[index].bar.set && state->probe_until > scene->snapshot.now)
        return true;
    /* Nodes may still have an order for the run before a requeue. */
    return before->state != COAST_RECORD_OBSERVED &&
           (state->resend || (!before->tally.at && before->restarts));
}

/* Returns whether the job was still as it had been scanned. */
static bool carry_out(const struct control *control, const struct scene *scene, int index,
                      const struct coast_setting *setting, struct post *post)
{
    struct entry *entry = scene->runners[index].entry;
    job_record_t *job = find_job_record((uint32_t)entry->row.key);
    if (!job || run_stamp(job) != entry->clock.stamp || !cache_is_current(entry, job))
        return false;
    const struct coast_record before = entry->record;
    /* A reservation may have been made since the scan. */
    if (minutes_of(setting, &before) > job->time_limit && last_resv_update != scene->resv_update)
        return false;
    bool observed = entry_is(entry, COAST_RECORD_OBSERVED);
    write_record(scene, index, setting);
    const struct coast_setting real =
        observed ? observed_setting(control, scene, index, setting) : *setting;
    if (!cache_store(entry, job)) {
        entry->record = before;
        return false;
    }
    limit_raise(entry, job);
    steps_credit(entry, job);
    if (!observed)
        charge_setting(entry, job, &before);
    if (real.send || must_repeat(scene, index, &before))
        add_parcel(post, entry, job, &real,
                   scene->snapshot.usages[scene->runs[index].first_usage].node);
    entry->clock.resend = false;
    return true;
}

int64_t order_next_issue(struct control *control)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    int64_t millis = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    return control->issued_millis =
               millis > control->issued_millis ? millis : control->issued_millis + 1;
}

/* Leaves only the orders that cost nothing. */
static void withhold(struct control *control, struct post *post)
{
    int kept = 0;
    for (struct parcel *parcel = post->parcels; parcel < post->parcels + post->count; parcel++) {
        if (!coast_wire_order_slows(&parcel->order)) {
            post->parcels[kept++] = *parcel;
            continue;
        }
        answers_missed(control, coast_table_find(&control->cache->entries, parcel->order.job_id));
        xfree(parcel->nodes);
    }
    post->count = kept;
}

/* The controller was reconfigured, or is no longer in charge. */
static void put_off(struct control *control, struct post *post)
{
    for (int i = 0; i < post->count; i++) {
        struct entry *entry =
            coast_table_find(&control->cache->entries, post->parcels[i].order.job_id);
        entry->clock.resend = true;
        xfree(post->parcels[i].nodes);
    }
    post->count = 0;
    control_call_round(control, true);
}

/* Returns the indexes of the runs that change, and their count; NULL if memory ran out. */
static int *find_changes(const struct scene *scene, struct coast_setting *settings, int *count)
{
    int *changes = calloc((size_t)scene->run_count + 1, sizeof *changes);
    *count = 0;
    for (int i = 0; changes && i < scene->run_count; i++) {
        /* A job that does not run has nothing to measure. */
        if (scene->runners[i].suspended)
            settings[i].probe = (struct coast_probe){0};
        if (scene->runners[i].tracked && !note_if_same(scene, i, &settings[i]))
            changes[(*count)++] = i;
    }
    return changes;
}

struct order_counts order_all(struct control *control, const struct scene *scene,
                              struct coast_setting *settings)
{
    struct order_counts counts = {0};
    int count;
    int *changes = find_changes(scene, settings, &count);
    struct post post = {.parcels = calloc((size_t)count + 1, sizeof *post.parcels),
                        .issued_millis = order_next_issue(control)};
    bool held = changes && post.parcels && count > 0 && locks_resume(control->locks, LOCK_TO_TEND);
    for (int i = 0; held && i < count && (held = locks_breathe(control->locks)); i++)
        counts.records += carry_out(control, scene, changes[i], &settings[changes[i]], &post);
    if (held)
        locks_release(control->locks);
    else if (count > 0)
        put_off(control, &post);
    if (counts.records < count)
        control_call_round(control, true);
    control->cache->needs_save |= counts.records > 0;
    if (post.count && !journal_write(&control->journal, control->cache, post.parcels, post.count))
        withhold(control, &post);
    counts.orders = post.count;
    counts.messages = courier_post(control->courier, post.parcels, post.count);
    free(post.parcels);
    free(changes);
    return counts;
}
