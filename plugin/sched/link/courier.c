/* Sending returns when the last node has answered or timed out. The others have their
 * orders long before that, so a dead node costs only a thread. Doubtful nodes have a lane of their
 * own, and cannot use up the threads of the rest. */
#include "plugin/sched/link/courier.h"

#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/base/thread.h"

#include <stdlib.h>
#include <string.h>

enum {
    LANE_THREADS = 12,
    LANE_BACKLOG = 4096, /* messages; further ones fail at once */
    BATCH_NODES = 1024,  /* that all get one message, unless a single job has more */
};

struct lane {
    struct courier *courier;
    struct batch *first, *last;
    int waiting, threads;
};

struct courier {
    pthread_mutex_t mutex;
    pthread_cond_t idle;
    struct lane lanes[2];
    struct batch *done;
    bool abandoned; /* the last thread frees it */
};

void courier_discard(struct batch *batch)
{
    for (int i = 0; i < batch->count; i++)
        xfree(batch->parcels[i].nodes);
    free(batch);
}

static void discard_all(struct batch *batch)
{
    for (struct batch *next; batch; batch = next) {
        next = batch->next;
        courier_discard(batch);
    }
}

static char *all_nodes(const struct batch *batch)
{
    __auto_type hosts = hostlist_create(NULL);
    for (int i = 0; i < batch->count; i++)
        hostlist_push(hosts, batch->parcels[i].nodes);
    hostlist_uniq(hosts);
    char *nodes = hostlist_ranged_string_xmalloc(hosts);
    hostlist_destroy(hosts);
    return nodes;
}

static void mark_heard(struct batch *batch, const char *taken_by)
{
    __auto_type taken = hostlist_create(taken_by);
    for (int i = 0; taken && i < batch->count; i++) {
        struct parcel *parcel = &batch->parcels[i];
        __auto_type hosts = hostlist_create(parcel->nodes);
        parcel->heard = hosts != NULL;
        for (char *host; parcel->heard && (host = hostlist_shift(hosts)); free(host))
            parcel->heard = hostlist_find(taken, host) >= 0;
        FREE_NULL_HOSTLIST(hosts);
    }
    FREE_NULL_HOSTLIST(taken);
}

static bool uses_gpus(const struct parcel *parcel)
{
    return coast_wire_order_uses_gpus(&parcel->order);
}

/* Returns the nodes that took the message, to xfree; NULL if it was not sent. */
static char *send_to(const char *nodes, const struct batch *batch, bool with_gpus)
{
    struct coast_wire_order orders[COAST_WIRE_MAX_ORDERS];
    struct route route = {0};
    for (int i = 0; i < batch->count; i++) {
        const struct parcel *parcel = &batch->parcels[i];
        orders[i] = with_gpus ? parcel->order : coast_wire_order_of_cpus(&parcel->order);
        route = route_join(route, parcel->route);
    }
    size_t size;
    char *message = coast_wire_pack_orders(orders, batch->count, &size);
    const char *socket = with_gpus ? COAST_WIRE_SOCKET_2 : COAST_WIRE_SOCKET;
    char *taken_by = message && nodes && *nodes && !slurmctld_config.shutdown_time
                         ? route_send(route, nodes, socket, message, size)
                         : NULL;
    free(message);
    return taken_by;
}

/* Nodes of a release that knows no GPUs still get what the orders say of CPUs. */
static void send_to_the_rest(const char *nodes, const char *taken_by, const struct batch *batch)
{
    __auto_type rest = hostlist_create(nodes);
    if (*taken_by)
        hostlist_delete(rest, taken_by);
    char *names = hostlist_ranged_string_xmalloc(rest);
    char *also_taken_by = send_to(names, batch, false);
    xfree(also_taken_by);
    xfree(names);
    hostlist_destroy(rest);
}

static void deliver(struct batch *batch)
{
    bool with_gpus = uses_gpus(&batch->parcels[0]);
    char *nodes = all_nodes(batch);
    char *taken_by = send_to(nodes, batch, with_gpus);
    if (taken_by)
        mark_heard(batch, taken_by);
    if (taken_by && with_gpus)
        send_to_the_rest(nodes, taken_by, batch);
    xfree(taken_by);
    xfree(nodes);
}

static void free_courier(struct courier *courier)
{
    discard_all(courier->done);
    pthread_cond_destroy(&courier->idle);
    pthread_mutex_destroy(&courier->mutex);
    free(courier);
}

/* These three need the mutex. */
static bool is_idle(const struct courier *courier)
{
    return courier->lanes[0].threads + courier->lanes[1].threads == 0;
}

static void finish(struct courier *courier, struct batch *batch)
{
    batch->next = courier->done;
    courier->done = batch;
}

static struct batch *next_batch(struct lane *lane)
{
    struct batch *batch = lane->first;
    if (batch) {
        lane->first = batch->next;
        lane->waiting--;
    }
    return batch;
}

static void *serve(void *context)
{
    struct lane *lane = context;
    struct courier *courier = lane->courier;
    pthread_setname_np(pthread_self(), "coast_courier");
    pthread_mutex_lock(&courier->mutex);
    for (struct batch *batch; (batch = next_batch(lane));) {
        pthread_mutex_unlock(&courier->mutex);
        deliver(batch);
        pthread_mutex_lock(&courier->mutex);
        finish(courier, batch);
    }
    lane->threads--;
    bool last = courier->abandoned && is_idle(courier);
    pthread_cond_broadcast(&courier->idle);
    pthread_mutex_unlock(&courier->mutex);
    if (last)
        free_courier(courier);
    return NULL;
}

static void enqueue(struct courier *courier, struct batch *batch)
{
    struct lane *lane = &courier->lanes[batch->parcels[0].doubtful];
    pthread_t thread;
    pthread_mutex_lock(&courier->mutex);
    if (lane->threads < LANE_THREADS && start_thread(&thread, serve, lane) == 0) {
        pthread_detach(thread);
        lane->threads++;
    }
    if (!lane->threads || lane->waiting >= LANE_BACKLOG) {
        finish(courier, batch);
    } else {
        *(lane->first ? &lane->last->next : &lane->first) = batch;
        lane->last = batch;
        lane->waiting++;
    }
    pthread_mutex_unlock(&courier->mutex);
}

/* Only parcels of one kind share a message. */
static int kind_of(const struct parcel *parcel)
{
    return 2 * parcel->doubtful + uses_gpus(parcel);
}

static int by_kind_and_node(const void *left, const void *right)
{
    const struct parcel *a = left, *b = right;
    return kind_of(a) != kind_of(b) ? kind_of(a) - kind_of(b) : a->first_node - b->first_node;
}

static int batch_size(const struct parcel *parcels, int count)
{
    int size = 1;
    for (uint64_t nodes = parcels[0].order.node_count; size < count; size++) {
        nodes += parcels[size].order.node_count;
        if (size == COAST_WIRE_MAX_ORDERS || nodes > BATCH_NODES ||
            kind_of(&parcels[size]) != kind_of(&parcels[0]))
            break;
    }
    return size;
}

int courier_post(struct courier *courier, struct parcel *parcels, int count)
{
    int messages = 0;
    if (count > 0)
        qsort(parcels, (size_t)count, sizeof *parcels, by_kind_and_node);
    for (int first = 0, size; first < count; first += size) {
        size = batch_size(parcels + first, count - first);
        struct batch *batch = calloc(1, sizeof *batch + (size_t)size * sizeof *parcels);
        if (!batch) {
            for (int i = 0; i < size; i++)
                xfree(parcels[first + i].nodes);
            continue;
        }
        batch->count = size;
        memcpy(batch->parcels, parcels + first, (size_t)size * sizeof *parcels);
        enqueue(courier, batch);
        messages++;
    }
    return messages;
}

struct batch *courier_collect(struct courier *courier)
{
    pthread_mutex_lock(&courier->mutex);
    struct batch *batch = courier->done;
    if (batch)
        courier->done = batch->next;
    pthread_mutex_unlock(&courier->mutex);
    return batch;
}

struct courier *courier_create(void)
{
    struct courier *courier = calloc(1, sizeof *courier);
    if (!courier)
        return NULL;
    pthread_mutex_init(&courier->mutex, NULL);
    pthread_cond_init(&courier->idle, NULL);
    courier->lanes[0].courier = courier->lanes[1].courier = courier;
    return courier;
}

void courier_destroy(struct courier *courier, int64_t wait)
{
    if (!courier)
        return;
    struct timespec until = realtime_after(wait);
    pthread_mutex_lock(&courier->mutex);
    for (int i = 0; i < 2; i++) {
        discard_all(courier->lanes[i].first);
        courier->lanes[i].first = NULL;
    }
    for (int status = 0; status == 0 && !is_idle(courier);)
        status = pthread_cond_timedwait(&courier->idle, &courier->mutex, &until);
    bool idle = is_idle(courier);
    courier->abandoned = !idle;
    pthread_mutex_unlock(&courier->mutex);
    if (idle)
        free_courier(courier);
}
