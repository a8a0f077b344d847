/* Preloaded into slurmctld, so that batch jobs run on nodes that have no slurmd: a launch is never
 * answered, which Slurm waits out, and every order is taken after a short delay. */
#include "plugin/compat.h"

#include <src/common/forward.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    ANSWER_MICROS = 30000
};

/* The type of a list differs between releases. */
typedef __typeof__(list_create(NULL)) answer_list;

static answer_list never(void)
{
    for (;;)
        pause();
}

answer_list slurm_send_addr_recv_msgs(slurm_msg_t *message, char *node, int timeout)
{
    (void)message, (void)node, (void)timeout;
    return never();
}

answer_list slurm_send_recv_msgs(const char *nodes, slurm_msg_t *message, int timeout)
{
    (void)timeout;
    if (message->msg_type != REQUEST_FORWARD_DATA)
        return never();
    usleep(ANSWER_MICROS);
    answer_list answers = list_create(destroy_data_info);
    __auto_type hosts = hostlist_create(nodes);
    for (char *host; (host = hostlist_shift(hosts)); free(host)) {
        ret_data_info_t *answer = xmalloc(sizeof *answer);
        answer->type = RESPONSE_SLURM_RC;
        answer->data = xmalloc(sizeof(return_code_msg_t));
        answer->node_name = xstrdup(host);
        list_append(answers, answer);
    }
    hostlist_destroy(hosts);
    return answers;
}
