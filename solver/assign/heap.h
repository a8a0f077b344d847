/* A binary heap in the caller's array: the least key first, and among equal keys the least item. */
#ifndef ASSIGN_HEAP_H
#define ASSIGN_HEAP_H

#include <stdbool.h>

struct assign_entry {
    double key;
    int item;
};

static inline bool assign_precedes(struct assign_entry a, struct assign_entry b)
{
    return (a.key < b.key) | ((a.key == b.key) & (a.item < b.item));
}

/* Restores the order after the key at this place has grown. */
static inline void assign_heap_sink(struct assign_entry *heap, int count, int at)
{
    struct assign_entry sinking = heap[at];
    for (int child = 2 * at + 1; child < count; at = child, child = 2 * at + 1) {
        if (child + 1 < count)
            child += assign_precedes(heap[child + 1], heap[child]);
        if (!assign_precedes(heap[child], sinking))
            break;
        heap[at] = heap[child];
    }
    heap[at] = sinking;
}

static inline void assign_heap_make(struct assign_entry *heap, int count)
{
    for (int at = count / 2 - 1; at >= 0; at--)
        assign_heap_sink(heap, count, at);
}

#endif
