/* Sets of nodes as bit arrays, and a table that keeps each distinct set once. */
#ifndef COAST_NODESET_H
#define COAST_NODESET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

static inline size_t coast_set_words(int nodes)
{
    return (size_t)nodes / 64 + 1;
}

static inline bool coast_set_has(const uint64_t *set, int node)
{
    return (set[node / 64] >> (node % 64)) & 1;
}

static inline void coast_set_add(uint64_t *set, int node)
{
    set[node / 64] |= UINT64_C(1) << (node % 64);
}

static inline void coast_set_remove(uint64_t *set, int node)
{
    set[node / 64] &= ~(UINT64_C(1) << (node % 64));
}

/* The first member at or after node, or -1. */
int coast_set_next(const uint64_t *set, size_t words, int node);

int coast_set_size(const uint64_t *set, size_t words);

struct coast_sets {
    size_t words; /* per set */
    int count;
    int capacity;
    uint64_t *bits;
    int *slots; /* hash index, twice the capacity */
};

/* Makes an empty table for sets over this many nodes. Allocates nothing. */
void coast_sets_init(struct coast_sets *sets, int nodes);

/* Returns the index of the set equal to this one, adding a copy if it is new; -1 if memory ran
 * out. The set must not point into the table, and earlier coast_sets_get results become invalid. */
int coast_sets_intern(struct coast_sets *sets, const uint64_t *set);

static inline const uint64_t *coast_sets_get(const struct coast_sets *sets, int index)
{
    return sets->bits + (size_t)index * sets->words;
}

/* Frees the sets and leaves the table empty and usable. */
void coast_sets_clear(struct coast_sets *sets);

#endif
