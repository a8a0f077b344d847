#include "plugin/sched/read/running.h"

#include "plugin/sched/clock/limit.h"
#include "plugin/sched/clock/run.h"
#include "plugin/sched/read/job.h"
#include "plugin/sched/read/nodes.h"

#include <math.h>

static double boot_seconds(struct scene *scene, const job_record_t *job)
{
    const struct coast_snapshot *snapshot = &scene->snapshot;
    const uint64_t *set = scene_bits(scene, job->node_bitmap);
    double seconds = 0;
    for (int i = 0; (i = coast_set_next(set, snapshot->sets.words, i)) >= 0; i++)
        if (snapshot->nodes[i].model >= 0)
            seconds = fmax(seconds, snapshot->models[snapshot->nodes[i].model].boot_seconds);
    return seconds;
}

/* If it keeps its present clock; 0 if nothing is known. */
static double expected_run_time(const struct entry *entry, const job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    const struct coast_tally *tally = &record->tally;
    if (!entry->has_record || record->restarts != job->restart_cnt)
        return 0;
    if (!tally->at || record->state == COAST_RECORD_OBSERVED)
        return limit_is_stretched(record) ? record->planned_seconds : record->expected_seconds;
    return coast_tally_likely_seconds(tally, job->start_time, record->expected_seconds);
}

static void add_usage(struct scene *scene, const struct entry *entry, const job_record_t *job)
{
    time_t now = scene->snapshot.now;
    struct coast_usage usage = {
        .limit_end = job->end_time,
        .job = job->job_id,
    };
    if (IS_JOB_SUSPENDED(job))
        usage.limit_end = job->end_time + (now - job->suspend_time) / 60 * 60 + 60;
    /* Slurm restarts the job's time once its nodes have booted. */
    else if (IS_JOB_CONFIGURING(job))
        usage.limit_end += (int64_t)ceil(boot_seconds(scene, job));
    double seconds = expected_run_time(entry, job);
    if (!(seconds > 0))
        seconds = (double)(usage.limit_end - job->start_time);
    usage.expected_end = coast_history_expected_end(now, job->start_time, seconds, usage.limit_end);
    nodes_add_running(scene, job, usage);
}

void running_visit(struct cycle *cycle, struct entry *entry, job_record_t *job)
{
    bool tracked = run_track(cycle, entry, job);
    int first_usage = cycle->scene->snapshot.usage_count;
    add_usage(cycle->scene, entry, job);
    run_add(cycle, entry, job, tracked, first_usage);
}

/* Returns false if nobody knows at what clocks the job ran. */
static bool final_tally(const struct coast_record *record, const job_record_t *job,
                        struct coast_tally *tally)
{
    *tally = (struct coast_tally){0};
    if (record->state != COAST_RECORD_OBSERVED) {
        *tally = record->tally;
        coast_tally_advance(tally, &record->lease, job->start_time, job->end_time);
    }
    return record->tally.why != COAST_WHY_OWN_CLOCK &&
           (record->clock == COAST_CLOCK_UNSTATED || record->clock == COAST_CLOCK_APPLIED);
}

void finished_visit(struct cycle *cycle, struct entry *entry, const job_record_t *job)
{
    const struct coast_record *record = &entry->record;
    bool ran_its_course = IS_JOB_COMPLETE(job) || IS_JOB_FAILED(job) || IS_JOB_TIMEOUT(job);
    struct coast_tally tally;
    if (entry->kind && entry->pace > 0 && ran_its_course && final_tally(record, job, &tally)) {
        double seconds = fmax((double)(job->end_time - job->start_time - job->tot_sus_time), 1);
        uint32_t minutes = record->submitted_limit_minutes;
        coast_history_observe(cycle->history, entry->kind,
                              minutes == INFINITE ? YEAR_SECONDS : (int64_t)minutes * 60,
                              fmax(seconds - tally.lost_seconds, 1) / entry->pace);
        if (IS_JOB_COMPLETE(job))
            coast_profiles_note_run(cycle->control.profiles, job->user_id, entry->kind,
                                    seconds / entry->pace,
                                    coast_tally_full_seconds(&tally, seconds) / entry->pace);
        cycle->history_changed = cycle->control.profiles_changed = true;
    }
    entry->kind = 0;
    entry->clock.stamp = 0;
}
