#include "plugin/sched/link/route.h"

#include <src/common/forward.h>

struct route route_join(struct route a, struct route b)
{
    bool older = b.protocol && (!a.protocol || b.protocol < a.protocol);
    return (struct route){.with_addresses = a.with_addresses || b.with_addresses,
                          .protocol = older ? b.protocol : a.protocol};
}

struct route route_to_job(const job_record_t *job)
{
    struct route route = {0};
    int last = job->node_bitmap ? (int)bit_fls(job->node_bitmap) : -1;
    for (int i = last < 0 ? 0 : (int)bit_ffs(job->node_bitmap); i <= last; i++) {
        const node_record_t *node = node_record_table_ptr[i];
        if (node && bit_test(job->node_bitmap, i))
            route = route_join(route,
                               (struct route){compat_needs_address(node), node->protocol_version});
    }
    return route;
}

static int note_answer(void *item, void *taken)
{
    ret_data_info_t *answer = item;
    int status = slurm_get_return_code(answer->type, answer->data);
    if (status == SLURM_SUCCESS)
        hostlist_push_host(taken, answer->node_name);
    else
        debug("coast: %s did not take its orders: %s", answer->node_name, slurm_strerror(status));
    return 0;
}

/* slurm_forward_data would do, but for the route. */
char *route_send(struct route route, const char *nodes, const char *socket, void *bytes,
                 size_t size)
{
    forward_data_msg_t request = {.address = xstrdup(socket), .len = (uint32_t)size, .data = bytes};
    slurm_msg_t message;
    slurm_msg_t_init(&message);
    slurm_msg_set_r_uid(&message, SLURM_AUTH_UID_ANY);
    message.msg_type = REQUEST_FORWARD_DATA;
    message.data = &request;
    if (route.with_addresses)
        message.flags |= COMPAT_PACK_ADDRESSES;
    if (route.protocol >= SLURM_MIN_PROTOCOL_VERSION)
        message.protocol_version = route.protocol;

    __auto_type answers = slurm_send_recv_msgs(nodes, &message, 0);
    __auto_type taken = hostlist_create(NULL);
    if (answers)
        list_for_each(answers, note_answer, taken);
    hostlist_sort(taken);
    char *names = hostlist_ranged_string_xmalloc(taken);
    hostlist_destroy(taken);
    FREE_NULL_LIST(answers);
    destroy_forward(&message.forward);
    xfree(request.address);
    return names;
}
