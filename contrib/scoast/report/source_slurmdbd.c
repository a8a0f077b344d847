/* Lists are held as void pointers, since their type's name differs between Slurm releases. */
#include "coast_config.h"
#include "contrib/scoast/report/source.h"

#ifndef HAVE_LIBSLURM

int source_slurmdbd(struct joblog *joblog, const char *slurm_conf_path, struct selection *selection,
                    struct coast_error *error)
{
    (void)joblog;
    (void)slurm_conf_path;
    (void)selection;
    return coast_fail(error, "this scoast was built without libslurm; give --input");
}

#else

#include "contrib/scoast/report/source_slurm.h"

#include <ctype.h>
#include <errno.h>
#include <slurm/slurmdb.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

enum {
    ACCOUNTING_LAG = 600 /* seconds that slurmdbd may be behind the controller */
};

struct accounts {
    void *connection;
    struct joblog *joblog;
    struct running_jobs running;
    struct source_names names;
};

static int64_t known_time(time_t moment)
{
    return moment > 0 && moment < NO_VAL ? moment : -1;
}

static double known_joules(double joules)
{
    return joules < (double)NO_VAL64 ? joules : -1;
}

static const char *state_name(uint32_t state)
{
    static const char *const names[] = {
        [JOB_PENDING] = "PENDING",     [JOB_RUNNING] = "RUNNING",     [JOB_SUSPENDED] = "SUSPENDED",
        [JOB_COMPLETE] = "COMPLETED",  [JOB_CANCELLED] = "CANCELLED", [JOB_FAILED] = "FAILED",
        [JOB_TIMEOUT] = "TIMEOUT",     [JOB_NODE_FAIL] = "NODE_FAIL", [JOB_PREEMPTED] = "PREEMPTED",
        [JOB_BOOT_FAIL] = "BOOT_FAIL", [JOB_DEADLINE] = "DEADLINE",   [JOB_OOM] = "OUT_OF_MEMORY"};
    if (state & (JOB_REQUEUE | JOB_RESIZING))
        return state & JOB_REQUEUE ? "REQUEUED" : "RESIZING";
    state &= JOB_STATE_BASE;
    return state < sizeof names / sizeof *names ? names[state] : "";
}

/* Named levels and governors have CPU_FREQ_RANGE_FLAG set, and so has NO_VAL. */
static struct scoast_clock_columns step_clock(const slurmdb_step_rec_t *step)
{
    uint32_t most = step->req_cpufreq_max == NO_VAL ? 0 : step->req_cpufreq_max;
    uint32_t governor = step->req_cpufreq_gov == NO_VAL ? 0 : step->req_cpufreq_gov;
    uint32_t khz = most & CPU_FREQ_RANGE_FLAG ? 0 : most;
    return (struct scoast_clock_columns){
        .present = true,
        .request_khz = khz,
        .unplanned = khz ? governor == CPU_FREQ_POWERSAVE : most || governor,
    };
}

static const char *step_name(uint32_t id)
{
    if (id == SLURM_BATCH_SCRIPT || id == SLURM_INTERACTIVE_STEP)
        return "batch";
    return id == SLURM_EXTERN_CONT ? "extern" : "srun";
}

static double step_cpu_seconds(const slurmdb_step_rec_t *step)
{
    return (double)step->tot_cpu_sec + (double)step->tot_cpu_usec / 1e6;
}

static int add_step(struct joblog *joblog, const struct scoast_sacct_row *job,
                    const slurmdb_step_rec_t *step, struct coast_error *error)
{
    struct scoast_sacct_row row = scoast_sacct_blank_row();
    row.job = job->job;
    row.cluster = job->cluster;
    row.step = step_name(step->step_id.step_id);
    row.state = state_name(step->state);
    row.submit_line = or_empty(step->submit_line);
    row.node_list = or_empty(step->nodes);
    row.start = known_time(step->start);
    row.end = known_time(step->end);
    row.elapsed = step->elapsed;
    row.cpu_seconds = step_cpu_seconds(step);
    row.nodes = step->nnodes;
    row.joules = known_joules((double)step->stats.consumed_energy);
    row.clock = step_clock(step);
    char number[16];
    if (strcmp(row.step, "srun") == 0) {
        snprintf(number, sizeof number, "%u", step->step_id.step_id);
        row.step = number;
    }
    return source_add(joblog, &row, error);
}

/* A job's CPU time is that of its steps, which is unknown if none was fetched. */
static double job_cpu_seconds(const slurmdb_job_rec_t *job)
{
    void *steps = job->steps ? slurm_list_iterator_create(job->steps) : NULL;
    double seconds = -1;
    for (void *step; steps && (step = slurm_list_next(steps));)
        seconds = (seconds < 0 ? 0 : seconds) + step_cpu_seconds(step);
    if (steps)
        slurm_list_iterator_destroy(steps);
    return seconds;
}

static struct scoast_sacct_row read_job(const slurmdb_job_rec_t *job, struct job_names *names)
{
    struct scoast_sacct_row row =
        source_job_row((struct job_numbers){job->jobid, job->array_job_id, job->array_task_id,
                                            job->het_job_id, job->het_job_offset},
                       names);
    row.name = or_empty(job->jobname);
    row.user = source_user(job->user, job->uid);
    row.account = or_empty(job->account);
    row.partition = or_empty(job->partition);
    row.cluster = or_empty(job->cluster);
    row.state = state_name(job->state);
    row.node_list = or_empty(job->nodes);
    row.admin_comment = scoast_record_comment(job->admin_comment, job->system_comment);
    row.submit_line = or_empty(job->submit_line);
    row.flags = job->flags & SLURMDB_JOB_FLAG_SUBMIT ? "SchedSubmit" : "";
    row.submit = known_time(job->submit);
    row.eligible = known_time(job->eligible);
    row.start = known_time(job->start);
    row.end = known_time(job->end);
    row.unstarted = row.start < 0;
    row.elapsed = row.unstarted ? 0 : job->elapsed;
    row.cpu_seconds = job_cpu_seconds(job);
    row.nodes = job->alloc_nodes;
    row.tres = or_empty(job->tres_alloc_str);
    row.cpus = (int64_t)scoast_tres_amount(row.tres, "cpu");
    row.joules = known_joules(scoast_tres_amount(row.tres, "energy"));
    source_set_limit(&row, job->timelimit);
    return row;
}

static int add_job(struct accounts *accounts, const slurmdb_job_rec_t *job,
                   struct coast_error *error)
{
    struct job_names names;
    struct scoast_sacct_row row = read_job(job, &names);
    row.qos = source_qos_name(&accounts->names, job->qosid);
    row.tres = source_name_gpus(&accounts->names, row.tres);
    if (scoast_sacct_sighting(&row).stage == SCOAST_STAGE_RUNNING)
        running_refresh(&accounts->running, job->jobid, &row);
    int result = source_add(accounts->joblog, &row, error);
    void *steps = job->steps ? slurm_list_iterator_create(job->steps) : NULL;
    for (void *step; steps && result == 0 && (step = slurm_list_next(steps));)
        result = add_step(accounts->joblog, &row, step, error);
    if (steps)
        slurm_list_iterator_destroy(steps);
    return result;
}

/* Returns 0; 1 if slurmdbd refused, with nothing added; or -1. */
static int fetch(struct accounts *accounts, slurmdb_job_cond_t *query, struct coast_error *error)
{
    void *jobs = slurmdb_jobs_get(accounts->connection, query);
    if (!jobs) {
        coast_fail(error, "slurmdbd gave no jobs: %s", slurm_strerror(errno));
        return 1;
    }
    int result = 0;
    for (void *job; result == 0 && (job = slurm_list_pop(jobs)); slurmdb_destroy_job_rec(job))
        result = add_job(accounts, job, error);
    slurm_list_destroy(jobs);
    return result;
}

/* A task or component is asked for by its whole job; select.h picks it out later. */
static void *make_job(const char *id, size_t length)
{
    (void)length;
    slurm_selected_step_t *job = calloc(1, sizeof *job);
    if (!job)
        return NULL;
    job->array_task_id = job->het_job_offset = NO_VAL;
    job->step_id.step_id = job->step_id.step_het_comp = NO_VAL;
    job->step_id.job_id = (uint32_t)strtoul(id, NULL, 10);
    return job;
}

/* Slurm keeps clusters' names in lower case. */
static void *make_cluster(const char *word, size_t length)
{
    char *name = strndup(word, length);
    for (char *at = name; at && *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return name;
}

/* A list of what make gives for each word between commas; NULL if memory ran out. */
static void *make_list(const char *words, void *(*make)(const char *word, size_t length))
{
    void *list = slurm_list_create(free);
    while (words && *words) {
        size_t length = strcspn(words, ",");
        void *item = make(words, length);
        if (!item) {
            slurm_list_destroy(list);
            return NULL;
        }
        slurm_list_append(list, item);
        words += length + (words[length] == ',');
    }
    return list;
}

/* Narrows or widens the query to every job that ran while a selected one did. */
static void cover_selected(slurmdb_job_cond_t *query, const struct joblog *joblog)
{
    query->step_list = NULL;
    query->usage_start = time(NULL);
    query->usage_end = 0;
    for (int i = 0; i < joblog->run_count; i++) {
        if (!joblog->briefs[i].selected)
            continue;
        struct run run;
        joblog_peek(joblog, i, &run);
        time_t start = run.start >= 0 ? run.start : run.submit;
        time_t end = (run.end >= 0 ? run.end : start) + 1;
        query->usage_start = start < query->usage_start ? start : query->usage_start;
        query->usage_end = end > query->usage_end ? end : query->usage_end;
    }
}

/* A first, light query finds when the selected jobs ran. The second also gets their neighbours.
 * Where the site's MaxQueryTimeRange refuses that, the first is asked again with its steps. So it
 * is for named jobs, which slurmdbd can find by id some seconds before it finds them by time. */
static int fetch_with_neighbours(struct accounts *accounts, slurmdb_job_cond_t *query,
                                 const struct selection *selection, struct coast_error *error)
{
    struct joblog *joblog = accounts->joblog;
    slurmdb_job_cond_t light = *query, wide = *query;
    light.flags |= JOBCOND_FLAG_NO_STEP;
    int result = fetch(accounts, &light, error);
    if (result != 0 || select_runs(joblog, selection) == 0)
        return result;
    cover_selected(&wide, joblog);
    joblog_clear(joblog);
    result = fetch(accounts, &wide, error);
    bool again = result > 0 || (result == 0 && selection->jobs);
    return again ? fetch(accounts, query, error) : result;
}

static int ask(struct accounts *accounts, struct selection *selection, struct coast_error *error)
{
    slurmdb_job_cond_t query = {
        .cluster_list = make_list(selection->clusters, make_cluster),
        .step_list = make_list(selection->jobs, make_job),
        .db_flags = SLURMDB_JOB_FLAG_NOTSET,
        .flags = JOBCOND_FLAG_DUP | JOBCOND_FLAG_NO_TRUNC | JOBCOND_FLAG_NO_DEFAULT_USAGE,
        .usage_start = selection->start >= 0 ? selection->start : 0,
        .usage_end = selection->end >= 0 ? selection->end : time(NULL) + 1,
    };
    source_names_ask(&accounts->names, accounts->connection);
    int result =
        query.cluster_list && query.step_list &&
                (!selection->accounts ||
                 source_ask_tree(&selection->tree, accounts->connection, query.cluster_list))
            ? fetch_with_neighbours(accounts, &query, selection, error)
            : coast_fail(error, "out of memory");
    if (query.cluster_list)
        slurm_list_destroy(query.cluster_list);
    if (query.step_list)
        slurm_list_destroy(query.step_list);
    if (result == 0 && (selection->end < 0 || selection->end > time(NULL) - ACCOUNTING_LAG))
        result = running_add_rest(&accounts->running, accounts->joblog, error);
    return result == 0 ? 0 : -1;
}

int source_slurmdbd(struct joblog *joblog, const char *slurm_conf_path, struct selection *selection,
                    struct coast_error *error)
{
    /* On a configless site, libslurm fetches its own. */
    slurm_init(access(slurm_conf_path, R_OK) == 0 ? slurm_conf_path : NULL);
    errno = 0;
    struct accounts accounts = {.connection = slurmdb_connection_get(NULL), .joblog = joblog};
    int result = accounts.connection && errno == 0
                     ? ask(&accounts, selection, error)
                     : coast_fail(error, "cannot reach slurmdbd: %s", slurm_strerror(errno));
    if (accounts.connection)
        slurmdb_connection_close(&accounts.connection);
    running_clear(&accounts.running);
    source_names_clear(&accounts.names);
    return result;
}

#endif
