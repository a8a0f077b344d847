#include "contrib/scoast/simulate/heap.h"

#include <stdbool.h>

static bool before(struct sim_event a, struct sim_event b)
{
    return a.time < b.time || (a.time == b.time && a.item < b.item);
}

static void put(struct sim_heap *heap, int at, struct sim_event event)
{
    heap->events[at] = event;
    if (heap->places)
        heap->places[event.item] = at;
}

static void sink(struct sim_heap *heap, int at, struct sim_event event)
{
    for (int child; (child = 2 * at + 1) < heap->count; at = child) {
        if (child + 1 < heap->count && before(heap->events[child + 1], heap->events[child]))
            child++;
        if (!before(heap->events[child], event))
            break;
        put(heap, at, heap->events[child]);
    }
    put(heap, at, event);
}

static void rise(struct sim_heap *heap, int at, struct sim_event event)
{
    for (; at > 0 && before(event, heap->events[(at - 1) / 2]); at = (at - 1) / 2)
        put(heap, at, heap->events[(at - 1) / 2]);
    put(heap, at, event);
}

void sim_heap_order(struct sim_heap *heap)
{
    for (int at = heap->count / 2 - 1; at >= 0; at--)
        sink(heap, at, heap->events[at]);
}

void sim_heap_push(struct sim_heap *heap, struct sim_event event)
{
    rise(heap, heap->count++, event);
}

void sim_heap_move(struct sim_heap *heap, struct sim_event event)
{
    int at = heap->places[event.item];
    if (before(event, heap->events[at]))
        rise(heap, at, event);
    else
        sink(heap, at, event);
}

struct sim_event sim_heap_pop(struct sim_heap *heap)
{
    struct sim_event first = heap->events[0];
    heap->count--;
    sink(heap, 0, heap->events[heap->count]);
    return first;
}
