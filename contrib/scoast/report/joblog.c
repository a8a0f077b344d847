#include "contrib/scoast/report/joblog.h"

#include "solver/config/hostlist.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

static int out_of_memory(struct coast_error *error)
{
    return coast_fail(error, "out of memory");
}

/* Replaces *text with a copy that lasts as long as the joblog. */
static bool keep(struct joblog *joblog, const char **text)
{
    int index = coast_names_add(&joblog->strings, *text);
    if (index >= 0)
        *text = joblog->strings.names[index];
    return index >= 0;
}

int joblog_key(struct coast_names *keys, const char *cluster, const char *name)
{
    char *key;
    if (asprintf(&key, "%s\n%s", cluster, name) < 0)
        return -1;
    int index = coast_names_add(keys, key);
    free(key);
    return index;
}

static bool is_unassigned(const char *node_list)
{
    return strcmp(node_list, "None assigned") == 0;
}

/* Only counts the nodes and sets room aside, so that a file past the limit is refused quickly.
 * Returns 1, 0 if the list is malformed, or -1 if memory ran out. */
static int read_list(struct joblog *joblog, const struct joblog_row *row, struct node_list *list)
{
    const char *text = row->common->node_list;
    *list = (struct node_list){joblog->list_node_count, 0};
    if (!*text || is_unassigned(text))
        return 1;
    list->count = coast_hostlist_count(text, NULL);
    if (list->count < 0)
        return 0;
    int known = joblog->list_keys.count;
    int index = joblog_key(&joblog->list_keys, row->cluster, text);
    if (index >= 0 && index < known) {
        *list = joblog->lists[index].range;
        return 1;
    }
    struct joblog_list entry = {row->cluster, text, *list};
    if (index < 0 || !keep(joblog, &entry.cluster) || !keep(joblog, &entry.text) ||
        !coast_grow(&joblog->lists, (size_t)known, sizeof entry))
        return -1;
    joblog->lists[index] = entry;
    joblog->list_node_count += list->count;
    return 1;
}

/* A row once its nodes and job are looked up. */
struct entry {
    const struct joblog_row *row;
    struct node_list list;
    int job, nodes;
};

static bool begins_with(const char *text, const char *word)
{
    return strncasecmp(text, word, strlen(word)) == 0;
}

static bool stopped_short(const char *state)
{
    static const char *const sound[] = {"COMPLET", "RUNNING", "SUSPENDED", "RESIZING"};
    for (size_t i = 0; state && i < sizeof sound / sizeof *sound; i++)
        if (begins_with(state, sound[i]))
            return false;
    return state && *state;
}

static int add_step(struct joblog *joblog, const struct entry *entry, struct coast_error *error)
{
    const struct scoast_sacct_row *common = entry->row->common;
    if (!coast_grow(&joblog->steps, joblog->step_count, sizeof *joblog->steps))
        return out_of_memory(error);
    bool batch = strcmp(common->step, "batch") == 0 || strcmp(common->step, "interactive") == 0;
    joblog->steps[joblog->step_count++] = (struct step){
        .run = joblog->last_runs[entry->job],
        .job = entry->job,
        .batch = batch,
        .whole = batch || strcmp(common->step, "extern") == 0,
        .failed = stopped_short(common->state),
        .start = common->start,
        .end = common->end,
        .elapsed = common->elapsed,
        .list = entry->list,
        .nodes = entry->nodes,
        .joules = common->joules,
        .clock = entry->row->clock,
        .line = entry->row->line,
    };
    return 0;
}

static bool never_started(const struct joblog_row *row)
{
    const struct scoast_sacct_row *common = row->common;
    return common->elapsed <= 0 && common->joules <= 0 &&
           (row->unstarted || is_unassigned(common->node_list) ||
            strcmp(common->state, "PENDING") == 0);
}

/* Slurm's database has the number 5 for the name. */
static double billing_of(const char *tres)
{
    double billing = fmax(scoast_tres_amount(tres, "billing"), scoast_tres_amount(tres, "5"));
    return billing >= 0 ? billing : NAN;
}

static struct run make_run(const struct entry *entry)
{
    const struct scoast_sacct_row *common = entry->row->common;
    struct run run = {
        .id = common->job,
        .raw_id = entry->row->raw_id,
        .name = common->name,
        .user = common->user,
        .account = common->account,
        .partition = common->partition,
        .cluster = entry->row->cluster,
        .state = common->state,
        .node_list = common->node_list,
        .job_number = common->job_number,
        .submit = common->submit,
        .start = common->start,
        .end = common->end,
        .elapsed = common->elapsed,
        .eligible = common->eligible >= 0 ? common->eligible : common->submit,
        .limit = common->limit,
        .cpus = common->cpus,
        .billing = billing_of(common->tres),
        .cpu_seconds = common->cpu_seconds,
        .sighting = common->sighting,
        .launch = scoast_launch_of(common),
        .nodes = entry->nodes > 0 ? entry->nodes : 1,
        .list = entry->list,
        .running = strcmp(common->state, "RUNNING") == 0 || strcmp(common->state, "SUSPENDED") == 0,
        .row_joules = common->joules,
        .clock = entry->row->clock,
    };
    if (never_started(entry->row))
        run.nodes = 0;
    else if (run.elapsed >= 0 && run.start >= 0 && run.end < run.start)
        run.end = run.start + run.elapsed;
    else if (run.elapsed >= 0 && run.start < 0 && run.end >= run.elapsed)
        run.start = run.end - run.elapsed;
    return run;
}

static bool keep_strings(struct joblog *joblog, struct run *run)
{
    const char **strings[] = {&run->id,      &run->raw_id,  &run->name,
                              &run->user,    &run->account, &run->partition,
                              &run->cluster, &run->state,   &run->node_list};
    for (size_t i = 0; i < sizeof strings / sizeof *strings; i++)
        if (!keep(joblog, strings[i]))
            return false;
    return true;
}

/* Dumps of overlapping times repeat a run. Returns the index of the one that this repeats, or -1.
 */
static int find_repeated(const struct joblog *joblog, const struct run *run)
{
    int index = run->earlier;
    for (int tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        const struct run *other = &joblog->runs[index];
        if (scoast_same_run(&other->sighting, &run->sighting))
            return index;
        index = other->earlier;
    }
    return -1;
}

static int store_run(struct joblog *joblog, struct run *run, const struct entry *entry,
                     struct coast_error *error)
{
    if (!keep_strings(joblog, run) ||
        !coast_grow(&joblog->runs, (size_t)joblog->run_count, sizeof *run))
        return out_of_memory(error);
    run->earlier = joblog->last_runs[entry->job];
    int repeated = find_repeated(joblog, run);
    if (repeated < 0) {
        run->attempt = run->earlier < 0 ? 0 : joblog->runs[run->earlier].attempt + 1;
        joblog->last_runs[entry->job] = joblog->run_count;
        joblog->runs[joblog->run_count++] = *run;
        return 0;
    }
    scoast_skip(&joblog->skips, entry->row->line, "the same run of a job again");
    run->earlier = joblog->runs[repeated].earlier;
    run->attempt = joblog->runs[repeated].attempt;
    if (scoast_supersedes(&joblog->runs[repeated].sighting, &run->sighting))
        joblog->runs[repeated] = *run;
    return 0;
}

static int add_run(struct joblog *joblog, const struct entry *entry, struct coast_error *error)
{
    struct run run = make_run(entry);
    const char *comment = entry->row->common->admin_comment;
    int found = coast_record_read(comment, &run.record);
    run.managed = found > 0;
    if (run.managed && run.record.eligible)
        run.eligible = run.record.eligible;
    joblog->has_cpu_times |= run.cpu_seconds > 0;
    joblog->damaged_records += found < 0 || (found == 0 && strstr(comment, "\"coast\":"));
    /* A managed job that Slurm gave up on used nothing, but it is a broken promise. */
    if (run.nodes == 0 && !(run.managed && strcmp(run.state, "DEADLINE") == 0)) {
        scoast_skip(&joblog->skips, entry->row->line, "the job has not started");
        return 0;
    }
    return store_run(joblog, &run, entry, error);
}

static int find_job(struct joblog *joblog, const struct joblog_row *row)
{
    int known = joblog->job_keys.count;
    int job = joblog_key(&joblog->job_keys, row->cluster, row->common->job);
    if (job != known)
        return job;
    if (!coast_grow(&joblog->last_runs, (size_t)known, sizeof(int)))
        return -1;
    joblog->last_runs[job] = -1;
    return job;
}

int joblog_add(struct joblog *joblog, const struct joblog_row *row, struct coast_error *error)
{
    struct entry entry = {.row = row};
    int sound = read_list(joblog, row, &entry.list);
    if (sound < 0)
        return out_of_memory(error);
    if (!sound || row->common->nodes > JOBLOG_MAX_NODES) {
        scoast_skip(&joblog->skips, row->line, "NodeList is no hostlist, or has too many nodes");
        return 0;
    }
    entry.nodes = entry.list.count ? entry.list.count : (int)row->common->nodes;
    entry.nodes = entry.nodes > 0 ? entry.nodes : 0;
    joblog->node_mentions += (size_t)entry.nodes;
    if (joblog->node_mentions > JOBLOG_MAX_PLACES)
        return coast_fail(error,
                          "jobs and steps have more than %d nodes in all; use a shorter period",
                          JOBLOG_MAX_PLACES);
    entry.job = find_job(joblog, row);
    if (entry.job < 0)
        return out_of_memory(error);
    return *row->common->step ? add_step(joblog, &entry, error) : add_run(joblog, &entry, error);
}

bool run_state_is(const struct run *run, const char *word)
{
    return begins_with(run->state, word);
}

bool run_is_unfinished(const struct run *run)
{
    return stopped_short(run->state);
}

void joblog_clear(struct joblog *joblog)
{
    free(joblog->stays);
    free(joblog->runs);
    free(joblog->steps);
    free(joblog->places);
    free(joblog->nodes);
    free(joblog->list_nodes);
    free(joblog->last_runs);
    free(joblog->lists);
    coast_names_clear(&joblog->strings);
    coast_names_clear(&joblog->node_keys);
    coast_names_clear(&joblog->job_keys);
    coast_names_clear(&joblog->list_keys);
    *joblog = (struct joblog){0};
}
