#include "plugin/sched/base/comment.h"

#include "solver/common/table.h"

#include <ctype.h>
#include <stdlib.h>

/* The last AdminComment that a record was carried into. Slurm applies one request to each task of
 * an array, so the last task's record must come out again. */
static struct {
    uint64_t merged_hash;
    char *given;
} last;

static bool is_jobstats(const char *text)
{
    return text && text[0] == 'J' && text[1] == 'S' && isdigit((unsigned char)text[2]) &&
           text[3] == ':';
}

char **comment_home(job_record_t *job)
{
    return is_jobstats(job->admin_comment) ? &job->system_comment : &job->admin_comment;
}

/* Returns the text that it replaced, for the caller to xfree; without memory, changes nothing. */
static char *write_into(char **comment, const struct coast_record *record)
{
    char *merged = coast_record_write(*comment, record);
    char *replaced = merged ? *comment : NULL;
    if (merged)
        *comment = xstrdup(merged);
    free(merged);
    return replaced;
}

void comment_carry(job_desc_msg_t *request, job_record_t *job)
{
    if (!request->admin_comment)
        return;
    if (last.given && coast_mix_text(0, request->admin_comment) == last.merged_hash) {
        xfree(request->admin_comment);
        request->admin_comment = xstrdup(last.given);
    }
    struct coast_record record, given;
    if (coast_record_read(*comment_home(job), &record) != 1 ||
        coast_record_read(request->admin_comment, &given) != 0)
        return;
    if (is_jobstats(request->admin_comment)) {
        char *replaced = write_into(&job->system_comment, &record);
        xfree(replaced);
        return;
    }
    xfree(last.given);
    last.given = write_into(&request->admin_comment, &record);
    last.merged_hash = coast_mix_text(0, request->admin_comment);
}

/* An array's last task has the array's id, which alone would select every task. */
static slurm_selected_step_t selection_of(const job_record_t *job)
{
    bool task = job->array_job_id && job->array_task_id != NO_VAL;
    return (slurm_selected_step_t){.array_task_id = task ? job->array_task_id : NO_VAL,
                                   .het_job_offset = NO_VAL,
                                   .step_id = {.job_id = task ? job->array_job_id : job->job_id,
                                               .step_id = NO_VAL,
                                               .step_het_comp = NO_VAL}};
}

static void send_system_comment(const job_record_t *job, char *text)
{
    slurm_selected_step_t selection = selection_of(job);
    slurmdb_job_cond_t condition = {.cluster_list = list_create(NULL),
                                    .step_list = list_create(NULL),
                                    .flags = JOBCOND_FLAG_NO_WAIT | JOBCOND_FLAG_NO_DEFAULT_USAGE,
                                    .db_flags = SLURMDB_JOB_FLAG_NOTSET,
                                    .usage_start = job->details->submit_time};
    slurmdb_job_rec_t change = {.derived_ec = NO_VAL};
    change.system_comment = text;
    list_append(condition.cluster_list, slurm_conf.cluster_name);
    list_append(condition.step_list, &selection);
    __auto_type changed =
        acct_storage_g_modify_job(acct_db_conn, slurm_conf.slurm_user_id, &condition, &change);
    FREE_NULL_LIST(changed);
    FREE_NULL_LIST(condition.cluster_list);
    FREE_NULL_LIST(condition.step_list);
}

bool comment_copy_to_database(job_record_t *job, const struct coast_record *record)
{
    /* A burst buffer reports its faults in SystemComment. */
    if (!slurm_with_slurmdbd() || (accounting_enforce & ACCOUNTING_ENFORCE_NO_JOBS) ||
        !job->details || job->burst_buffer)
        return true;
    if (!job->db_index || job->db_index == NO_VAL64)
        return false;
    char *text = coast_record_write(job->system_comment, record);
    if (text)
        send_system_comment(job, text);
    free(text);
    return true;
}
