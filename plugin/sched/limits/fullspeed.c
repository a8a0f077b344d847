#include "plugin/sched/limits/fullspeed.h"

#include "solver/budget/fullspeed.h"
#include "solver/config/syntax.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The value is ALL, or a list of the tasks that were marked while they shared one record. */
#define MARK "SPANK_COAST_FULLSPEED="
#define ALL "all"

enum {
    LONGEST_MARK = 4096 /* bytes; every task of the array gets a copy */
};

static char **find_mark(const job_record_t *job)
{
    for (uint32_t i = 0; job->spank_job_env && i < job->spank_job_env_size; i++)
        if (job->spank_job_env[i] && strncmp(job->spank_job_env[i], MARK, strlen(MARK)) == 0)
            return &job->spank_job_env[i];
    return NULL;
}

static bool marks(const job_record_t *job, uint32_t task)
{
    char **mark = find_mark(job), number[16];
    if (!mark)
        return false;
    snprintf(number, sizeof number, "%u", task);
    return coast_list_has(*mark + strlen(MARK), ALL) ||
           coast_list_has(*mark + strlen(MARK), number);
}

bool fullspeed_is_marked(const job_record_t *job)
{
    return marks(job, job->array_task_id);
}

struct request {
    uint32_t job_id, task; /* task is NO_VAL for a whole job or array */
    uint32_t uid;
    bool is_admin;
    int status;
};

static int mark(job_record_t *job, const struct request *request)
{
    if (job->user_id != request->uid && !request->is_admin)
        return ESLURM_ACCESS_DENIED;
    if (IS_JOB_FINISHED(job))
        return ESLURM_JOB_FINISHED;
    if (marks(job, request->task))
        return ESLURM_ALREADY_DONE;
    char **mark = find_mark(job);
    if (!mark) {
        xrecalloc(job->spank_job_env, job->spank_job_env_size + 2, sizeof(char *));
        mark = &job->spank_job_env[job->spank_job_env_size++];
    }
    if (request->task == NO_VAL || request->task == job->array_task_id) {
        xfree(*mark);
        *mark = xstrdup(MARK ALL);
    } else if (*mark && strlen(*mark) > LONGEST_MARK) {
        return ESLURM_INVALID_ARRAY;
    } else {
        xstrfmtcat(*mark, "%s%u", *mark ? "," : MARK, request->task);
    }
    last_job_update = time(NULL);
    return ESLURM_ALREADY_DONE;
}

/* An array is done if any of its tasks is. */
static int mark_if_named(void *item, void *context)
{
    job_record_t *job = item;
    struct request *request = context;
    if (job->job_id != request->job_id && job->array_job_id != request->job_id)
        return 0;
    int status = mark(job, request);
    request->status = request->status == ESLURM_ALREADY_DONE ? request->status : status;
    return 0;
}

static void mark_all(struct request *request)
{
    job_record_t *job = request->task == NO_VAL
                            ? find_job_record(request->job_id)
                            : find_job_array_rec(request->job_id, request->task);
    if (request->task == NO_VAL && (!job || job->array_job_id == request->job_id))
        list_for_each(job_list, mark_if_named, request);
    else if (job)
        request->status = mark(job, request);
}

bool fullspeed_answer(const char *text, uint32_t job_id, uint32_t uid, int *status)
{
    if (strncmp(text, COAST_FULLSPEED_KEY, strlen(COAST_FULLSPEED_KEY)) != 0)
        return false;
    const char *task = text + strlen(COAST_FULLSPEED_KEY);
    struct request request = {job_id, *task ? (uint32_t)strtoul(task, NULL, 10) : NO_VAL, uid,
                              validate_operator(uid), ESLURM_INVALID_JOB_ID};
    size_t digits = strspn(task, "0123456789");
    slurmctld_lock_t locks = {.job = WRITE_LOCK};
    lock_slurmctld(locks);
    if (job_list && job_id && !task[digits] && digits < 10)
        mark_all(&request);
    unlock_slurmctld(locks);
    if (request.status == ESLURM_ALREADY_DONE)
        schedule_job_save();
    *status = request.status;
    return true;
}
