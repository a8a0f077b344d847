/* Carries orders to the nodes, on threads that hold no lock. */
#ifndef COAST_SCHED_COURIER_H
#define COAST_SCHED_COURIER_H

#include "plugin/sched/link/route.h"
#include "plugin/wire/wire.h"

struct parcel {
    struct coast_wire_order order;
    char *nodes; /* a hostlist; xmalloc'd */
    struct route route;
    int first_node; /* neighbours share a message */
    bool doubtful;  /* its nodes have been slow to answer, so it must not hold others up */
    bool heard;     /* by all of them, and whole */
};

/* One message. */
struct batch {
    struct batch *next;
    int count;
    struct parcel parcels[];
};

struct courier;

/* Returns NULL if memory ran out. */
struct courier *courier_create(void);

/* Accepts NULL. Drops what has not left, and waits so many microseconds for what has. A thread that
 * takes longer cleans up after itself. */
void courier_destroy(struct courier *courier, int64_t wait);

/* Takes over each parcel's nodes, and returns how many messages it made. Never waits. A parcel that
 * it has no memory for is never answered. */
int courier_post(struct courier *courier, struct parcel *parcels, int count);

/* Returns a message that has been answered or has failed, for courier_discard; or NULL. */
struct batch *courier_collect(struct courier *courier);
void courier_discard(struct batch *batch);

#endif
