#include "plugin/sched/hold/aging.h"

#include <string.h>

static bool slurm_counts_accrual(void)
{
    return (slurm_conf.priority_flags & PRIORITY_FLAGS_ACCRUE_ALWAYS) ||
           (accounting_enforce & ACCOUNTING_ENFORCE_LIMITS);
}

struct sibling {
    uint32_t array_job_id;
    time_t lifted, lease;
};

static int hold_sibling(void *item, void *context)
{
    job_record_t *job = item;
    const struct sibling *sibling = context;
    if (job->array_job_id == sibling->array_job_id && IS_JOB_PENDING(job) && job->details &&
        job->details->begin_time == sibling->lifted && job->admin_comment &&
        strstr(job->admin_comment, "\"waiting\""))
        job->details->begin_time = sibling->lease;
    return 0;
}

/* With limits enforced Slurm rations aging (MaxJobsAccrue), and skips a job that has yet to begin.
 */
static bool ask_to_accrue(struct entry *entry, job_record_t *job, time_t since)
{
    uint32_t id = job->job_id;
    struct sibling sibling = {job->array_job_id, since, job->details->begin_time};
    job->details->begin_time = since;
    acct_policy_handle_accrue_time(job, false);
    job->details->begin_time = sibling.lease;
    if (job->job_id != id) {
        list_for_each(job_list, hold_sibling, &sibling);
        return false;
    }
    /* Restarting or reconfiguring clears the age of a job that has yet to begin. */
    if (entry->record.accrue_time && job->details->accrue_time > entry->record.accrue_time)
        job->details->accrue_time = entry->record.accrue_time;
    return true;
}

static void note_tasks(struct entry *entry, const job_record_t *job)
{
    const job_array_struct_t *array = job->array_recs;
    FREE_NULL_BITMAP(entry->aging_tasks);
    if (job->details->accrue_time && array && array->task_id_bitmap)
        entry->aging_tasks = bit_copy(array->task_id_bitmap);
}

bool aging_set(struct entry *entry, job_record_t *job, bool aging, time_t now)
{
    job_details_t *details = job->details;
    time_t since = entry->record.eligible ? entry->record.eligible : now;
    if (!slurm_counts_accrual()) {
        /* Slurm copies the begin time, which is the lease, into an age that is not set. */
        if (!aging)
            details->accrue_time = 0;
        else if (!details->accrue_time || details->accrue_time > now)
            details->accrue_time = since;
        return true;
    }
    if (aging && !details->accrue_time && !ask_to_accrue(entry, job, since))
        return false;
    note_tasks(entry, job);
    time_t accrued = aging ? details->accrue_time : 0;
    if (accrued != entry->record.accrue_time) {
        entry->record.accrue_time = accrued;
        ledger_store(entry, job);
    }
    return true;
}

void aging_unlease(job_record_t *job, time_t now)
{
    if (!slurm_counts_accrual() && job->details->accrue_time > now)
        job->details->accrue_time = job->details->begin_time;
}

/* A task that left the array's record to run, or to be changed, has a record of its own. */
static uint32_t take_cancelled_tasks(struct entry *entry, const job_record_t *job)
{
    bitstr_t *gone = entry->aging_tasks;
    bitstr_t *left = job->array_recs ? job->array_recs->task_id_bitmap : NULL;
    if (!gone)
        return 0;
    if (left && bit_size(left) == bit_size(gone))
        bit_and_not(gone, left);
    uint32_t count = 0;
    for (bitoff_t task = bit_ffs(gone), last = bit_fls(gone); task >= 0 && task <= last; task++)
        count += bit_test(gone, task) && !find_job_array_rec(job->array_job_id, (uint32_t)task);
    FREE_NULL_BITMAP(entry->aging_tasks);
    return count;
}

/* Slurm frees the places of all tasks of a pending record, so the job poses as one with this many.
 */
static void free_places(job_record_t *job, uint32_t count)
{
    job_array_struct_t *array = job->array_recs, posed = {.task_cnt = count};
    uint32_t state = job->job_state;
    time_t accrued = job->details->accrue_time;
    job->array_recs = &posed;
    job->job_state = JOB_PENDING;
    acct_policy_remove_accrue_time(job, false);
    job->array_recs = array;
    job->job_state = state;
    job->details->accrue_time = accrued;
}

void aging_free_cancelled_tasks(struct entry *entry, job_record_t *job, time_t now)
{
    uint32_t count = take_cancelled_tasks(entry, job);
    if (count && job->details->begin_time == entry->lease && entry->lease > now)
        free_places(job, count);
}

void aging_end_cancelled(struct entry *entry, job_record_t *job)
{
    if (!entry->lease || job->details->begin_time != entry->lease)
        return;
    entry->lease = 0;
    job->details->begin_time = entry->record.eligible;
    if (!job->details->accrue_time || !(accounting_enforce & ACCOUNTING_ENFORCE_LIMITS) ||
        (job->bit_flags & JOB_ACCRUE_OVER))
        return;
    const job_array_struct_t *array = job->array_recs;
    uint32_t count = array && array->task_id_bitmap ? array->task_cnt : 1;
    count += take_cancelled_tasks(entry, job);
    if (count)
        free_places(job, count);
    job->bit_flags |= JOB_ACCRUE_OVER;
}
