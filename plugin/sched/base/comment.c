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

static void send_comments(const job_record_t *job, char *admin_comment, char *system_comment)
{
    slurm_selected_step_t selection = selection_of(job);
    slurmdb_job_cond_t condition = {.cluster_list = list_create(NULL),
                                    .step_list = list_create(NULL),
                                    .flags = JOBCOND_FLAG_NO_WAIT | JOBCOND_FLAG_NO_DEFAULT_USAGE,
                                    .db_flags = SLURMDB_JOB_FLAG_NOTSET,
                                    .usage_start = job->details->submit_time};
    slurmdb_job_rec_t change = {.derived_ec = NO_VAL};
    change.admin_comment = admin_comment;
    change.system_comment = system_comment;
    list_append(condition.cluster_list, slurm_conf.cluster_name);
    list_append(condition.step_list, &selection);
    __auto_type changed =
        acct_storage_g_modify_job(acct_db_conn, slurm_conf.slurm_user_id, &condition, &change);
    FREE_NULL_LIST(changed);
    FREE_NULL_LIST(condition.cluster_list);
    FREE_NULL_LIST(condition.step_list);
}

static bool send_record(job_record_t *job, const struct coast_record *record, char *admin_comment,
                        bool copies)
{
    /* A burst buffer reports its faults in SystemComment. */
    copies = copies && !job->burst_buffer;
    if (!slurm_with_slurmdbd() || (accounting_enforce & ACCOUNTING_ENFORCE_NO_JOBS) ||
        !job->details || (!admin_comment && !copies))
        return true;
    if (!job->db_index || job->db_index == NO_VAL64)
        return false;
    char *copy = copies ? coast_record_write(job->system_comment, record) : NULL;
    if (admin_comment || copy)
        send_comments(job, admin_comment, copy);
    free(copy);
    return true;
}

bool comment_copy_to_database(job_record_t *job, const struct coast_record *record)
{
    return send_record(job, record, NULL, true);
}

bool comment_mend_database(job_record_t *job, const struct coast_record *record, bool copies)
{
    bool at_home = comment_home(job) == &job->admin_comment;
    /* With copies on, a site's EpilogSlurmctld may have put its own text in the database. */
    bool ours = at_home && !(copies && slurm_conf.epilog_slurmctld);
    return send_record(job, record, ours ? job->admin_comment : NULL, copies || !at_home);
}
