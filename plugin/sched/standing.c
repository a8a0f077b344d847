#include "plugin/sched/standing.h"

#include "solver/caps/survey.h"

#include <stdlib.h>
#include <string.h>

static const struct coast_cap ALL_NODES = {.until = COAST_NEVER};

static int fewer(int64_t count)
{
    return count < COAST_STATUS_ROWS ? (int)count : COAST_STATUS_ROWS;
}

/* Returns the cap whose jobs are to be listed. While coast is off, the scene has no caps. */
static const struct coast_cap *describe_caps(const struct coast_survey *survey,
                                             const struct scene *scene,
                                             const struct coast_conf *conf,
                                             struct coast_cap_status *status)
{
    const struct coast_cap *focus = &ALL_NODES;
    int64_t now = scene->snapshot.now;
    for (int i = 0; i < status->cap_rows; i++) {
        struct coast_cap_standing *standing = &status->caps[i];
        standing->cap = conf->caps[i].cap;
        snprintf(standing->nodes, sizeof standing->nodes, "%s",
                 conf->caps[i].nodes ? conf->caps[i].nodes : "");
        if (i >= scene->view.cap_count)
            continue;
        const struct coast_cap *cap = &scene->view.caps[i];
        standing->in_force = conf->mode == COAST_MODE_ON && coast_cap_spell(cap, now).from <= now;
        standing->draw = cap->nodes ? coast_survey_draw(survey, cap) : status->draw;
        if (coast_cap_is_broken(standing) && (focus == &ALL_NODES || cap->manual))
            focus = cap;
    }
    return focus;
}

/* Rows hold a job's bare id until name_jobs. */
static struct coast_cap_job row_of(const struct entry *entry)
{
    struct coast_cap_job row = {.uid = -1};
    snprintf(row.id, sizeof row.id, "%" PRIu64, entry->row.key);
    return row;
}

static int by_weight(const void *left, const void *right)
{
    const struct coast_cap_job *a = left, *b = right;
    if (!*a->obstacle != !*b->obstacle)
        return *a->obstacle ? -1 : 1;
    return a->least_watts != b->least_watts ? (a->least_watts < b->least_watts ? 1 : -1)
                                            : strverscmp(a->id, b->id);
}

static void describe_running(const struct coast_survey *survey, const struct scene *scene,
                             const struct coast_cap *cap, struct coast_cap_status *status)
{
    int count = 0;
    for (int i = 0; i < scene->run_count; i++) {
        const struct entry *entry = scene->runners[i].entry;
        struct coast_cap_job *row = &status->running[count];
        *row = row_of(entry);
        coast_survey_job(survey, cap, i, row);
        row->slowed = scene->runners[i].tracked && entry->record.tally.why == COAST_WHY_POWER_CAP;
        status->slowed_count += row->slowed;
        status->steady &= !entry->clock.unanswered;
        count += row->watts > 0;
    }
    qsort(status->running, (size_t)count, sizeof *status->running, by_weight);
    status->running_count = scene->run_count;
    status->running_rows = fewer(count);
    struct coast_cap_job *kept =
        reallocarray(status->running, (size_t)status->running_rows + 1, sizeof *kept);
    status->running = kept ? kept : status->running;
}

static void describe_held(const struct scene *scene, const struct cache *cache,
                          struct coast_cap_status *status)
{
    const struct entry *last = NULL;
    for (int i = 0; i < scene->snapshot.job_count; i++) {
        const struct entry *entry =
            coast_table_find(&cache->entries, scene_slurm_id(&scene->snapshot.jobs[i]));
        bool starts =
            i < scene->plan.decision_count && scene->plan.decisions[i].action == COAST_START;
        if (starts || !entry || entry->forecast.reason != COAST_REASON_POWER_CAP)
            continue;
        status->held_count++;
        if (entry != last && status->held_rows < COAST_STATUS_ROWS)
            status->held[status->held_rows++] = row_of(entry);
        last = entry;
    }
}

/* Needs the job lock. */
static void name_jobs(struct coast_cap_job *rows, int count)
{
    for (struct coast_cap_job *row = rows; row < rows + count; row++) {
        const job_record_t *job = find_job_record((uint32_t)strtoul(row->id, NULL, 10));
        if (!job)
            continue;
        row->uid = job->user_id;
        if (job->array_task_id != NO_VAL)
            snprintf(row->id, sizeof row->id, "%u_%u", job->array_job_id, job->array_task_id);
    }
}

/* Needs the node lock. */
static void describe_meters(const struct meters *meters, struct coast_cap_status *status)
{
    for (int i = 0; i < meters->count && i < node_record_count; i++) {
        const struct meter_watch *watch = &meters->nodes[i].watch;
        const node_record_t *node = node_record_table_ptr[i];
        if (watch->fault == COAST_METER_SOUND || !node ||
            status->bad_meter_count++ >= COAST_STATUS_ROWS)
            continue;
        struct coast_bad_meter *row = &status->bad_meters[status->bad_meter_rows++];
        *row = (struct coast_bad_meter){
            .fault = watch->fault, .since = watch->fault_at, .watts = watch->fault_watts};
        snprintf(row->node, sizeof row->node, "%s", node->name);
    }
}

static bool add_names(struct cycle *cycle, struct coast_cap_status *status)
{
    if (!locks_resume(&cycle->locks, LOCK_TO_LOOK))
        return false;
    name_jobs(status->running, status->running_rows);
    name_jobs(status->held, status->held_rows);
    describe_meters(&cycle->control.meters, status);
    locks_release(&cycle->locks);
    return true;
}

bool standing_describe(struct cycle *cycle, const struct coast_conf *conf,
                       struct coast_cap_status *status)
{
    struct scene *scene = cycle->scene;
    const struct control *control = &cycle->control;
    status->at = scene->snapshot.now;
    status->steady = !control->urgent || (!scene->tracked && !scene->view.cap_count);
    status->cap_rows = conf ? conf->cap_count : 0;
    status->caps = calloc((size_t)status->cap_rows + 1, sizeof *status->caps);
    status->running = calloc((size_t)scene->run_count + 1, sizeof *status->running);
    status->held = calloc(COAST_STATUS_ROWS, sizeof *status->held);
    status->bad_meters = calloc(COAST_STATUS_ROWS, sizeof *status->bad_meters);
    if (scene->failed || !status->caps || !status->running || !status->held || !status->bad_meters)
        return false;
    struct coast_survey *survey =
        coast_survey_create(&scene->view, meters_of(&control->meters, &scene->view));
    if (!survey)
        return false;
    status->draw = coast_survey_draw(survey, &ALL_NODES);
    describe_running(survey, scene, describe_caps(survey, scene, conf, status), status);
    describe_held(scene, &cycle->cache, status);
    coast_survey_destroy(survey);
    return add_names(cycle, status);
}
