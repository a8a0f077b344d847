/* slurmctld finds each request's handler in a table that it exports. The plugin is never unloaded,
 * so an entry that points here stays good. */
#include "plugin/sched/link/door.h"

#include "plugin/compat.h"

#include <src/slurmctld/proc_req.h>
#include <stdlib.h>

/* Slurm's handlers carry no context. */
static void (*slurms_handler)(slurm_msg_t *message);
static door_answer *_Atomic current_answer;

static bool is_a_call(const job_desc_msg_t *update)
{
    return update && !update->job_id_str && update->spank_job_env_size == 1 &&
           update->spank_job_env && update->spank_job_env[0];
}

static void send_text(slurm_msg_t *request, char *text)
{
    uint32_t code = SLURM_SUCCESS;
    job_array_resp_msg_t body = {.job_array_count = 1, .job_array_id = &text, .error_code = &code};
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(23, 2, 0)
    char *no_message = NULL;
    body.err_msg = &no_message;
#endif
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(24, 11, 0)
    send_msg_response(request, RESPONSE_JOB_ARRAY_ERRORS, &body);
#else
    slurm_msg_t response;
#if SLURM_VERSION_NUMBER >= SLURM_VERSION_NUM(23, 2, 0)
    response_init(&response, request, RESPONSE_JOB_ARRAY_ERRORS, &body);
#else
    response_init(&response, request);
    response.msg_type = RESPONSE_JOB_ARRAY_ERRORS;
    response.data = &body;
#endif
    slurm_send_node_msg(request->conn_fd, &response);
#endif
}

static void handle_update(slurm_msg_t *message)
{
    const job_desc_msg_t *update = message->data;
    door_answer *answer = current_answer;
    struct door_reply reply = {SLURM_SUCCESS, NULL};
    if (!answer || !is_a_call(update) ||
        !answer(&(struct door_call){COMPAT_JOB_ID_OF(update), message->auth_uid,
                                    update->spank_job_env[0]},
                &reply))
        slurms_handler(message);
    else if (reply.text)
        send_text(message, reply.text);
    else
        slurm_send_rc_msg(message, reply.status);
    free(reply.text);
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
