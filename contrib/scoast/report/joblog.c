#include "contrib/scoast/report/joblog.h"

#include "contrib/scoast/input/launch.h"
#include "solver/config/hostlist.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int out_of_memory(struct coast_error *error)
{
    return coast_fail(error, "out of memory; use a shorter period");
}

int joblog_key(struct coast_names *keys, const char *cluster, const char *name)
{
    char *key = malloc(strlen(cluster) + strlen(name) + 2);
    if (!key)
        return -1;
    stpcpy(stpcpy(stpcpy(key, cluster), "\n"), name);
    int index = coast_names_add(keys, key);
    free(key);
    return index;
}

/* A row once its nodes and job are looked up. */
struct entry {
    const struct scoast_sacct_row *row;
    long line;
    struct node_list range;
    int cluster, list, job, nodes;
};

static bool is_unassigned(const char *node_list)
{
    return strcmp(node_list, "None assigned") == 0;
}

/* Only counts the nodes and sets room aside, so that a file past the limit is refused quickly.
 * Returns 1, 0 if the list is malformed, or -1 if memory ran out. */
static int read_list(struct joblog *joblog, struct entry *entry)
{
    const char *text = entry->row->node_list, *cluster = joblog->clusters.names[entry->cluster];
    if (!*text || is_unassigned(text))
        return 1;
    int known = joblog->list_keys.count;
    if (!coast_grow(&joblog->lists, (size_t)known, sizeof *joblog->lists) ||
        (entry->list = joblog_key(&joblog->list_keys, cluster, text)) < 0)
        return -1;
    struct joblog_list *list = &joblog->lists[entry->list];
    if (entry->list == known) {
        *list = (struct joblog_list){cluster,
                                     joblog->list_keys.names[known] + strlen(cluster) + 1,
                                     {joblog->list_node_count, coast_hostlist_count(text, NULL)}};
        joblog->list_node_count += list->range.count > 0 ? list->range.count : 0;
    }
    entry->range = list->range;
    return list->range.count >= 0;
}

void joblog_attach_step(struct joblog *joblog, int run, uint32_t step)
{
    pack_link_step(&joblog->steps, step, joblog->briefs[run].last_step);
    joblog->briefs[run].last_step = step;
}

static struct step make_step(const struct entry *entry)
{
    const struct scoast_sacct_row *row = entry->row;
    bool batch = strcmp(row->step, "batch") == 0 || strcmp(row->step, "interactive") == 0;
    return (struct step){
        .batch = batch,
        .whole = batch || strcmp(row->step, "extern") == 0,
        .failed = run_state_is_unfinished(row->state),
        .start = row->start,
        .end = row->end,
        .elapsed = row->elapsed,
        .list = entry->range,
        .nodes = entry->nodes,
        .joules = row->joules,
        .clock = row->clock,
    };
}

/* A step belongs to the row before it, unless its time says otherwise: dumps get sorted. */
static int add_step(struct joblog *joblog, const struct entry *entry, struct coast_error *error)
{
    struct step step = make_step(entry);
    uint32_t packed = pack_step(&joblog->steps, &step);
    int run = joblog->jobs.jobs[entry->job].last_run;
    if (!packed)
        return out_of_memory(error);
    if (run >= 0 && (step.start < 0 || brief_holds(&joblog->briefs[run], &step))) {
        joblog_attach_step(joblog, run, packed);
        return 0;
    }
    if (!coast_grow(&joblog->strays, joblog->stray_count, sizeof *joblog->strays))
        return out_of_memory(error);
    joblog->strays[joblog->stray_count++] = (struct stray_step){
        packed, entry->job, run, entry->line < INT_MAX ? (int)entry->line : INT_MAX};
    return 0;
}

static bool never_started(const struct scoast_sacct_row *row)
{
    return row->elapsed <= 0 && row->joules <= 0 &&
           (row->unstarted || is_unassigned(row->node_list) || strcmp(row->state, "PENDING") == 0);
}

/* Slurm's database has the number 5 for the name. */
static double billing_of(const char *tres)
{
    double billing = fmax(scoast_tres_amount(tres, "billing"), scoast_tres_amount(tres, "5"));
    return billing >= 0 ? billing : NAN;
}

static struct run make_run(const struct entry *entry)
{
    const struct scoast_sacct_row *row = entry->row;
    struct scoast_launch launch = scoast_launch_of(row);
    struct run run = {
        .id = row->job,
        .raw_id = row->raw_id,
        .name = row->name,
        .user = row->user,
        .account = row->account,
        .qos = row->qos,
        .partition = row->partition,
        .cluster = row->cluster,
        .state = row->state,
        .job_number = row->job_number,
        .submit = row->submit,
        .start = row->start,
        .end = row->end,
        .elapsed = row->elapsed,
        .limit = row->limit,
        .cpus = row->cpus,
        .gpus = (int64_t)fmin(fmax(scoast_tres_amount(row->tres, "gres/gpu"), 0), INT32_MAX),
        .billing = billing_of(row->tres),
        .cpu_seconds = row->cpu_seconds,
        .sighting = row->sighting,
        .opted_out = launch.opted_out,
        .own_clock = launch.own_clock,
        .nodes = entry->nodes > 0 ? entry->nodes : 1,
        .list = entry->range,
        .running = strcmp(row->state, "RUNNING") == 0 || strcmp(row->state, "SUSPENDED") == 0,
        .row_joules = row->joules,
        .clock = row->clock,
    };
    if (never_started(row))
        run.nodes = 0;
    else if (run.elapsed >= 0 && run.start >= 0 && run.end < run.start)
        run.end = run.start + run.elapsed;
    else if (run.elapsed >= 0 && run.start < 0 && run.end >= run.elapsed)
        run.start = run.end - run.elapsed;
    return run;
}

/* Dumps of overlapping times repeat a run. Returns the index of the one that this repeats, which it
 * unpacks into other; or -1. */
static int find_repeated(const struct joblog *joblog, const struct run *run, int last,
                         struct run *other)
{
    for (int index = last, tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        joblog_peek(joblog, index, other);
        if (scoast_same_run(&other->sighting, &run->sighting))
            return index;
        index = joblog->briefs[index].earlier;
    }
    return -1;
}

static bool fill_brief(struct joblog *joblog, struct brief *brief, const struct run *run,
                       const struct entry *entry)
{
    const struct scoast_sacct_row *row = entry->row;
    double nodes = fmax(run->nodes, 1), wall = run_wall_seconds(run);
    double busy = wall > 0 ? fmax(1 - run_paused_seconds(run) / wall, 0.01) : 1;
    brief->start = run->start;
    brief->end = run->end;
    brief->eligible = run->record.eligible ? run->record.eligible
                      : row->eligible >= 0 ? row->eligible
                                           : row->submit;
    brief->has_gpu_joules = run->record.gpu_seconds > 0;
    brief->running = run->running;
    brief->list = entry->list;
    brief->nodes = run->nodes;
    /* Accounting keeps only a job's totals, so each of its nodes gets an equal part. */
    brief->cpus = (float)(busy * fmin(fmax(1, (double)run->cpus / nodes), UINT16_MAX));
    brief->gpus = (uint16_t)fmin(floor((double)run->gpus / nodes), UINT16_MAX);
    brief->packed = pack_run(&joblog->runs, run);
    return brief->packed;
}

static bool store_run(struct joblog *joblog, struct run *run, const struct entry *entry)
{
    int *last = &joblog->jobs.jobs[entry->job].last_run;
    struct run other;
    int repeated = find_repeated(joblog, run, *last, &other);
    if (repeated >= 0) {
        scoast_skip(&joblog->skips, entry->line, "the same run of a job again");
        run->attempt = other.attempt;
        return !scoast_supersedes(&other.sighting, &run->sighting) ||
               fill_brief(joblog, &joblog->briefs[repeated], run, entry);
    }
    if (*last >= 0) {
        joblog_peek(joblog, *last, &other);
        run->attempt = other.attempt + 1;
    }
    struct brief brief = {.earlier = *last};
    if (!coast_grow(&joblog->briefs, (size_t)joblog->run_count, sizeof brief) ||
        !fill_brief(joblog, &brief, run, entry))
        return false;
    *last = joblog->run_count;
    joblog->briefs[joblog->run_count++] = brief;
    return true;
}

static int add_run(struct joblog *joblog, const struct entry *entry, struct coast_error *error)
{
    struct run run = make_run(entry);
    const char *comment = entry->row->admin_comment;
    int found = coast_record_read(comment, &run.record);
    run.managed = found > 0;
    /* A job that has been suspended is older than its run time. */
    if (run.running && run_is_timed(&run) && run.record.tally.at > run.end)
        run.end = run.record.tally.at;
    run.gpus = run.record.gpus ? run.record.gpus : run.gpus;
    joblog->has_records |= run.managed;
    joblog->has_cpu_times |= run.cpu_seconds > 0;
    joblog->damaged_records += found < 0 || (found == 0 && strstr(comment, "\"coast\":"));
    /* A managed job that Slurm gave up on used nothing, but it is a broken promise. */
    if (run.nodes == 0 && !(run.managed && strcmp(run.state, "DEADLINE") == 0)) {
        scoast_skip(&joblog->skips, entry->line, "the job has not started");
        return 0;
    }
    return store_run(joblog, &run, entry) ? 0 : out_of_memory(error);
}

int joblog_add(struct joblog *joblog, const struct scoast_sacct_row *row, long line,
               struct coast_error *error)
{
    struct entry entry = {.row = row,
                          .line = line,
                          .cluster = coast_names_add(&joblog->clusters, row->cluster),
                          .list = -1};
    int sound = entry.cluster < 0 ? -1 : read_list(joblog, &entry);
    if (sound < 0)
        return out_of_memory(error);
    if (!sound || row->nodes > JOBLOG_MAX_NODES) {
        scoast_skip(&joblog->skips, line, "NodeList is no hostlist, or has too many nodes");
        return 0;
    }
    entry.nodes = entry.range.count ? entry.range.count : (int)row->nodes;
    entry.nodes = entry.nodes > 0 ? entry.nodes : 0;
    joblog->node_mentions += (size_t)entry.nodes;
    if (joblog->node_mentions > JOBLOG_MAX_PLACES)
        return coast_fail(error,
                          "jobs and steps have more than %d nodes in all; use a shorter period",
                          JOBLOG_MAX_PLACES);
    entry.job = job_index_add(&joblog->jobs, entry.cluster, row->job);
    if (entry.job < 0)
        return out_of_memory(error);
    return *row->step ? add_step(joblog, &entry, error) : add_run(joblog, &entry, error);
}

static void unpack(const struct joblog *joblog, int index, bool with_record, struct run *run)
{
    const struct brief *brief = &joblog->briefs[index];
    pack_get_run(&joblog->runs, brief->packed, with_record, run);
    run->index = index;
    run->node_list = brief->list >= 0 ? joblog->lists[brief->list].text : "";
}

void joblog_peek(const struct joblog *joblog, int index, struct run *run)
{
    unpack(joblog, index, false, run);
}

void joblog_load(const struct joblog *joblog, int index, bool with_record, struct run *run)
{
    const struct brief *brief = &joblog->briefs[index];
    unpack(joblog, index, with_record, run);
    for (uint32_t at = brief->last_step; at; at = pack_earlier_step(&joblog->steps, at))
        run->step_count++;
    size_t next = run->step_count;
    for (uint32_t at = brief->last_step; at; at = pack_earlier_step(&joblog->steps, at))
        joblog->loaded_steps[--next] = pack_get_step(&joblog->steps, at);
    run->steps = joblog->loaded_steps;
    run->places = joblog->places + brief->first_place;
    run->meter = brief->meter;
    run->shared = brief->shared;
    run->had_impossible = brief->had_impossible;
    run->gpus_metered = brief->gpus_metered;
}

void joblog_clear(struct joblog *joblog)
{
    free(joblog->briefs);
    free(joblog->places);
    free(joblog->by_start);
    free(joblog->stays);
    free(joblog->node_stays);
    free(joblog->nodes);
    free(joblog->list_nodes);
    free(joblog->loaded_steps);
    free(joblog->lists);
    free(joblog->strays);
    pack_clear(&joblog->runs);
    pack_clear(&joblog->steps);
    job_index_clear(&joblog->jobs);
    coast_names_clear(&joblog->clusters);
    coast_names_clear(&joblog->node_keys);
    coast_names_clear(&joblog->list_keys);
    *joblog = (struct joblog){0};
}
