/* A binary heap in the caller's array: the least key first, and among equal keys the least item. */
#ifndef COAST_HEAP_H
#define COAST_HEAP_H

#include <stdbool.h>

struct coast_heap_entry {
    double key;
    int item;
};

static inline bool coast_heap_precedes(struct coast_heap_entry a, struct coast_heap_entry b)
{
    return (a.key < b.key) | ((a.key == b.key) & (a.item < b.item));
}

/* Restores the order after the key at this place has grown. */
static inline void coast_heap_sink(struct coast_heap_entry *heap, int count, int at)
{
    struct coast_heap_entry sinking = heap[at];
    for (int child = 2 * at + 1; child < count; at = child, child = 2 * at + 1) {
        if (child + 1 < count)
            child += coast_heap_precedes(heap[child + 1], heap[child]);
        if (!coast_heap_precedes(heap[child], sinking))
            break;
        heap[at] = heap[child];
    }
    heap[at] = sinking;
}

static inline void coast_heap_make(struct coast_heap_entry *heap, int count)
{
    for (int at = count / 2 - 1; at >= 0; at--)
        coast_heap_sink(heap, count, at);
}

#endif
