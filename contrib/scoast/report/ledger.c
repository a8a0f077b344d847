#include "contrib/scoast/report/ledger.h"

#include "solver/config/hostlist.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

static int out_of_memory(struct coast_error *error)
{
    return coast_fail(error, "out of memory");
}

/* Replaces *text with a copy that lasts as long as the ledger. */
static bool keep(struct ledger *ledger, const char **text)
{
    int index = coast_names_add(&ledger->strings, *text);
    if (index >= 0)
        *text = ledger->strings.names[index];
    return index >= 0;
}

int ledger_key(struct coast_names *keys, const char *cluster, const char *name)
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
static int read_list(struct ledger *ledger, const struct ledger_row *row, struct node_list *list)
{
    const char *text = row->common->node_list;
    *list = (struct node_list){ledger->list_node_count, 0};
    if (!*text || is_unassigned(text))
        return 1;
    list->count = coast_hostlist_count(text, NULL);
    if (list->count < 0)
        return 0;
    int known = ledger->list_keys.count;
    int index = ledger_key(&ledger->list_keys, row->cluster, text);
    if (index >= 0 && index < known) {
        *list = ledger->lists[index].range;
        return 1;
    }
    struct ledger_list entry = {row->cluster, text, *list};
    if (index < 0 || !keep(ledger, &entry.cluster) || !keep(ledger, &entry.text) ||
        !coast_grow(&ledger->lists, (size_t)known, sizeof entry))
        return -1;
    ledger->lists[index] = entry;
    ledger->list_node_count += list->count;
    return 1;
}

/* A row once its nodes and job are looked up. */
struct entry {
    const struct ledger_row *row;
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

static int add_step(struct ledger *ledger, const struct entry *entry, struct coast_error *error)
{
    const struct scoast_sacct_row *common = entry->row->common;
    if (!coast_grow(&ledger->steps, ledger->step_count, sizeof *ledger->steps))
        return out_of_memory(error);
    bool batch = strcmp(common->step, "batch") == 0 || strcmp(common->step, "interactive") == 0;
    ledger->steps[ledger->step_count++] = (struct step){
        .run = ledger->last_runs[entry->job],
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

static bool never_started(const struct ledger_row *row)
{
    const struct scoast_sacct_row *common = row->common;
    return common->elapsed <= 0 && common->joules <= 0 &&
           (row->unstarted || is_unassigned(common->node_list) ||
            strcmp(common->state, "PENDING") == 0);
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

static bool keep_strings(struct ledger *ledger, struct run *run)
{
    const char **strings[] = {&run->id,      &run->raw_id,  &run->name,
                              &run->user,    &run->account, &run->partition,
                              &run->cluster, &run->state,   &run->node_list};
    for (size_t i = 0; i < sizeof strings / sizeof *strings; i++)
        if (!keep(ledger, strings[i]))
            return false;
    return true;
}

/* Dumps of overlapping times repeat a run. Returns the index of the one that this repeats, or -1.
 */
static int find_repeated(const struct ledger *ledger, const struct run *run)
{
    int index = run->earlier;
    for (int tries = 0; index >= 0 && tries < SCOAST_RUNS_TRIED; tries++) {
        const struct run *other = &ledger->runs[index];
        if (scoast_same_run(&other->sighting, &run->sighting))
            return index;
        index = other->earlier;
    }
    return -1;
}

static int store_run(struct ledger *ledger, struct run *run, const struct entry *entry,
                     struct coast_error *error)
{
    if (!keep_strings(ledger, run) ||
        !coast_grow(&ledger->runs, (size_t)ledger->run_count, sizeof *run))
        return out_of_memory(error);
    run->earlier = ledger->last_runs[entry->job];
    int repeated = find_repeated(ledger, run);
    if (repeated < 0) {
        run->attempt = run->earlier < 0 ? 0 : ledger->runs[run->earlier].attempt + 1;
        ledger->last_runs[entry->job] = ledger->run_count;
        ledger->runs[ledger->run_count++] = *run;
        return 0;
    }
    scoast_skip(&ledger->skips, entry->row->line, "the same run of a job again");
    run->earlier = ledger->runs[repeated].earlier;
    run->attempt = ledger->runs[repeated].attempt;
    if (scoast_supersedes(&ledger->runs[repeated].sighting, &run->sighting))
        ledger->runs[repeated] = *run;
    return 0;
}

static int add_run(struct ledger *ledger, const struct entry *entry, struct coast_error *error)
{
    struct run run = make_run(entry);
    const char *comment = entry->row->common->admin_comment;
    int found = coast_record_read(comment, &run.record);
    run.managed = found > 0;
    if (run.managed && run.record.eligible)
        run.eligible = run.record.eligible;
    ledger->has_cpu_times |= run.cpu_seconds > 0;
    ledger->damaged_records += found < 0 || (found == 0 && strstr(comment, "\"coast\":"));
    /* A managed job that Slurm gave up on used nothing, but it is a broken promise. */
    if (run.nodes == 0 && !(run.managed && strcmp(run.state, "DEADLINE") == 0)) {
        scoast_skip(&ledger->skips, entry->row->line, "the job has not started");
        return 0;
    }
    return store_run(ledger, &run, entry, error);
}

static int find_job(struct ledger *ledger, const struct ledger_row *row)
{
    int known = ledger->job_keys.count;
    int job = ledger_key(&ledger->job_keys, row->cluster, row->common->job);
    if (job != known)
        return job;
    if (!coast_grow(&ledger->last_runs, (size_t)known, sizeof(int)))
        return -1;
    ledger->last_runs[job] = -1;
    return job;
}

int ledger_add(struct ledger *ledger, const struct ledger_row *row, struct coast_error *error)
{
    struct entry entry = {.row = row};
    int sound = read_list(ledger, row, &entry.list);
    if (sound < 0)
        return out_of_memory(error);
    if (!sound || row->common->nodes > LEDGER_MAX_NODES) {
        scoast_skip(&ledger->skips, row->line, "NodeList is no hostlist, or has too many nodes");
        return 0;
    }
    entry.nodes = entry.list.count ? entry.list.count : (int)row->common->nodes;
    entry.nodes = entry.nodes > 0 ? entry.nodes : 0;
    ledger->node_mentions += (size_t)entry.nodes;
    if (ledger->node_mentions > LEDGER_MAX_PLACES)
        return coast_fail(error,
                          "jobs and steps have more than %d nodes in all; use a shorter period",
                          LEDGER_MAX_PLACES);
    entry.job = find_job(ledger, row);
    if (entry.job < 0)
        return out_of_memory(error);
    return *row->common->step ? add_step(ledger, &entry, error) : add_run(ledger, &entry, error);
}

bool run_state_is(const struct run *run, const char *word)
{
    return begins_with(run->state, word);
}

bool run_is_unfinished(const struct run *run)
{
    return stopped_short(run->state);
}

void ledger_clear(struct ledger *ledger)
{
    free(ledger->stays);
    free(ledger->runs);
    free(ledger->steps);
    free(ledger->places);
    free(ledger->nodes);
    free(ledger->list_nodes);
    free(ledger->last_runs);
    free(ledger->lists);
    coast_names_clear(&ledger->strings);
    coast_names_clear(&ledger->node_keys);
    coast_names_clear(&ledger->job_keys);
    coast_names_clear(&ledger->list_keys);
    *ledger = (struct ledger){0};
}
