#include "plugin/sched/link/inbox.h"

#include "solver/config/names.h"

enum {
    MOST_LETTERS = 1 << 17 /* a lost report costs a reading, never a job */
};

bool inbox_reported(struct inbox *inbox, const job_desc_msg_t *request, const job_record_t *job,
                    uint32_t uid)
{
    struct letter letter = {.job_id = job->job_id};
    if ((uid != 0 && uid != slurm_conf.slurmd_user_id) || request->spank_job_env_size != 1 ||
        !request->spank_job_env || !request->spank_job_env[0] ||
        !coast_wire_unpack_report(request->spank_job_env[0], &letter.report))
        return false;
    pthread_mutex_lock(&inbox->mutex);
    if (inbox->count < MOST_LETTERS &&
        coast_grow(&inbox->letters, (size_t)inbox->count, sizeof letter))
        inbox->letters[inbox->count++] = letter;
    pthread_mutex_unlock(&inbox->mutex);
    return true;
}

struct letter *inbox_take(struct inbox *inbox, int *count)
{
    pthread_mutex_lock(&inbox->mutex);
    struct letter *letters = inbox->letters;
    *count = inbox->count;
    inbox->letters = NULL;
    inbox->count = 0;
    pthread_mutex_unlock(&inbox->mutex);
    return letters;
}
