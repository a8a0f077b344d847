/* Running jobs, from the controller. */
#include "coast_config.h"
#include "contrib/scoast/report/source.h"

#ifdef HAVE_LIBSLURM

#include "contrib/scoast/output/message.h"
#include "contrib/scoast/report/source_slurm.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

static int by_id(const void *left, const void *right)
{
    uint32_t a = ((const struct running_job *)left)->info->job_id;
    uint32_t b = ((const struct running_job *)right)->info->job_id;
    return (a > b) - (a < b);
}

static uint32_t state_of(const slurm_job_info_t *info)
{
    return info->job_state & JOB_STATE_BASE;
}

static void ask_once(struct running_jobs *running)
{
    if (running->asked)
        return;
    running->asked = true;
    if (slurm_load_jobs(0, &running->all, SHOW_ALL | SHOW_LOCAL) != SLURM_SUCCESS)
        running->all = NULL;
    else
        running->jobs = calloc(running->all->record_count + 1, sizeof *running->jobs);
    if (!running->all || !running->jobs) {
        message_warning("cannot get the running jobs from slurmctld (%s), so their records are "
                        "those that slurmdbd last heard of",
                        slurm_strerror(errno));
        return;
    }
    for (uint32_t i = 0; i < running->all->record_count; i++) {
        const slurm_job_info_t *info = &running->all->job_array[i];
        if (state_of(info) != JOB_PENDING)
            running->jobs[running->count++].info = info;
    }
    qsort(running->jobs, running->count, sizeof *running->jobs, by_id);
}

static void read_present(const slurm_job_info_t *info, struct scoast_sacct_row *row)
{
    row->admin_comment = scoast_record_comment(info->admin_comment, info->system_comment);
    source_set_limit(row, info->time_limit);
    if (!*row->submit_line)
        row->submit_line = info->batch_flag ? "sbatch" : "salloc";
}

void running_refresh(struct running_jobs *running, uint32_t id, struct scoast_sacct_row *row)
{
    ask_once(running);
    slurm_job_info_t wanted = {0};
    wanted.job_id = id;
    const struct running_job key = {.info = &wanted};
    struct running_job *job =
        running->count ? bsearch(&key, running->jobs, running->count, sizeof key, by_id) : NULL;
    if (!job || (job->info->start_time != row->start && job->info->resize_time != row->start))
        return;
    job->accounted = true;
    read_present(job->info, row);
}

static int add_job(const slurm_job_info_t *info, struct joblog *joblog, struct coast_error *error)
{
    struct job_names names;
    struct scoast_sacct_row row =
        source_job_row((struct job_numbers){info->job_id, info->array_job_id, info->array_task_id,
                                            info->het_job_id, info->het_job_offset},
                       &names);
    bool suspended = state_of(info) == JOB_SUSPENDED;
    time_t since = info->suspend_time ? info->suspend_time : info->start_time;
    time_t now = time(NULL);
    row.name = or_empty(info->name);
    row.user = source_user(NULL, info->user_id);
    row.account = or_empty(info->account);
    row.qos = or_empty(info->qos);
    row.partition = or_empty(info->partition);
    row.cluster = or_empty(info->cluster);
    row.state = suspended ? "SUSPENDED" : "RUNNING";
    row.node_list = or_empty(info->nodes);
    row.submit = info->submit_time;
    row.eligible = info->eligible_time;
    row.start = info->start_time;
    row.elapsed = info->pre_sus_time + (suspended || now < since ? 0 : now - since);
    row.nodes = info->num_nodes;
    row.cpus = info->num_cpus;
    row.tres = or_empty(info->tres_alloc_str);
    read_present(info, &row);
    return source_add(joblog, &row, error);
}

int running_add_rest(struct running_jobs *running, struct joblog *joblog, struct coast_error *error)
{
    ask_once(running);
    for (size_t i = 0; i < running->count; i++) {
        const struct running_job *job = &running->jobs[i];
        if (!job->accounted && state_of(job->info) <= JOB_SUSPENDED &&
            add_job(job->info, joblog, error) < 0)
            return -1;
    }
    return 0;
}

void running_clear(struct running_jobs *running)
{
    if (running->all)
        slurm_free_job_info_msg(running->all);
    free(running->jobs);
    *running = (struct running_jobs){0};
}

#endif
