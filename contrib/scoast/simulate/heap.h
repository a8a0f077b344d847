/* A binary heap of timed items, earliest first, in an array that the caller owns. */
#ifndef SCOAST_SIM_HEAP_H
#define SCOAST_SIM_HEAP_H

#include <stdint.h>

struct sim_event {
    int64_t time;
    int item; /* the lower goes first among equal times */
};

struct sim_heap {
    struct sim_event *events;
    int count;
    int *places; /* per item, where it is among events; may be NULL */
};

/* Makes a heap of events that were stored in any order. */
void sim_heap_order(struct sim_heap *heap);

/* The array must have room. */
void sim_heap_push(struct sim_heap *heap, struct sim_event event);

/* Gives an item that is in the heap another time. Needs places. */
void sim_heap_move(struct sim_heap *heap, struct sim_event event);

/* The heap must not be empty. */
struct sim_event sim_heap_pop(struct sim_heap *heap);

#endif
