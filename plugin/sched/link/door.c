/* slurmctld finds each request's handler in a table that it exports. The plugin is never unloaded,
 * so an entry that points here stays good. */
#include "plugin/sched/link/door.h"

#include "plugin/compat.h"

#include <src/slurmctld/proc_req.h>

/* Slurm's handlers carry no context. */
static void (*slurms_handler)(slurm_msg_t *message);
static door_answer *_Atomic current_answer;

static bool is_a_call(const job_desc_msg_t *update)
{
    return update && !update->job_id_str && update->spank_job_env_size == 1 &&
           update->spank_job_env && update->spank_job_env[0];
}

static void handle_update(slurm_msg_t *message)
{
    const job_desc_msg_t *update = message->data;
    door_answer *answer = current_answer;
    int status = SLURM_SUCCESS;
    if (answer && is_a_call(update) &&
        answer(&(struct door_call){COMPAT_JOB_ID_OF(update), message->auth_uid,
                                   update->spank_job_env[0]},
               &status))
        slurm_send_rc_msg(message, status);
    else
        slurms_handler(message);
}

void door_open(door_answer *answer)
{
    current_answer = answer;
    for (slurmctld_rpc_t *rpc = slurmctld_rpcs; !slurms_handler && rpc->msg_type; rpc++) {
        if (rpc->msg_type != REQUEST_UPDATE_JOB)
            continue;
        slurms_handler = rpc->func;
        __atomic_store_n(&rpc->func, handle_update, __ATOMIC_RELEASE);
    }
}

void door_close(void)
{
    current_answer = NULL;
}
