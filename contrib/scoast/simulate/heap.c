#include "contrib/scoast/simulate/heap.h"

#include <stdbool.h>

static bool before(struct sim_event a, struct sim_event b)
{
    return a.time < b.time || (a.time == b.time && a.item < b.item);
}

static void sink(struct sim_heap *heap, int at, struct sim_event event)
{
    for (int child; (child = 2 * at + 1) < heap->count; at = child) {
        if (child + 1 < heap->count && before(heap->events[child + 1], heap->events[child]))
            child++;
        if (!before(heap->events[child], event))
            break;
        heap->events[at] = heap->events[child];
    }
    heap->events[at] = event;
}

void sim_heap_order(struct sim_heap *heap)
{
    for (int at = heap->count / 2 - 1; at >= 0; at--)
        sink(heap, at, heap->events[at]);
}

void sim_heap_push(struct sim_heap *heap, struct sim_event event)
{
    int at = heap->count++;
    for (; at > 0 && before(event, heap->events[(at - 1) / 2]); at = (at - 1) / 2)
        heap->events[at] = heap->events[(at - 1) / 2];
    heap->events[at] = event;
}

struct sim_event sim_heap_pop(struct sim_heap *heap)
{
    struct sim_event first = heap->events[0];
    heap->count--;
    sink(heap, 0, heap->events[heap->count]);
    return first;
}
