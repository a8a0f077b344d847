#include "plugin/sched/link/inbox.h"

#include "plugin/sched/link/stepmgr.h"
#include "solver/config/names.h"

enum {
    MOST_LETTERS = 1 << 17 /* a lost report costs a reading, never a job */
};

bool inbox_put(struct inbox *inbox, const struct door_call *call)
{
    if (call->uid != 0 && call->uid != slurm_conf.slurmd_user_id)
        return false;
    struct letter letter = {.job_id = call->job_id, .received = time(NULL)};
    if (stepmgr_read_greeting(call->text, &letter.report.restarts))
        letter.kind = LETTER_GREETING;
    else if (coast_wire_unpack_joules(call->text, &letter.joules))
        letter.kind = LETTER_JOULES;
    else if (!coast_wire_unpack_report(call->text, &letter.report))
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
