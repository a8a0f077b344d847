#include "solver/common/nodeset.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

int coast_set_next(const uint64_t *set, size_t words, int node)
{
    size_t word = (size_t)node / 64;
    if (word >= words)
        return -1;
    uint64_t rest = set[word] & (~UINT64_C(0) << (node % 64));
    while (!rest) {
        if (++word == words)
            return -1;
        rest = set[word];
    }
    return (int)(word * 64) + __builtin_ctzll(rest);
}

int coast_set_size(const uint64_t *set, size_t words)
{
    int size = 0;
    for (size_t i = 0; i < words; i++)
        size += __builtin_popcountll(set[i]);
    return size;
}

void coast_sets_init(struct coast_sets *sets, int nodes)
{
    *sets = (struct coast_sets){.words = coast_set_words(nodes)};
}

/* The slot that holds this set, or the free one where it belongs. Slots store index + 1. */
static int *find_slot(const struct coast_sets *sets, const uint64_t *set)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < sets->words; i++) {
        hash = (hash ^ set[i]) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    size_t mask = (size_t)sets->capacity * 2 - 1;
    for (size_t at = hash & mask;; at = (at + 1) & mask) {
        int *slot = &sets->slots[at];
        if (!*slot || memcmp(coast_sets_get(sets, *slot - 1), set, sets->words * sizeof *set) == 0)
            return slot;
    }
}

static int grow(struct coast_sets *sets)
{
    if (sets->capacity > INT_MAX / 4)
        return -1;
    int capacity = sets->capacity ? sets->capacity * 2 : 16;
    uint64_t *bits = reallocarray(sets->bits, (size_t)capacity, sets->words * sizeof *bits);
    if (!bits)
        return -1;
    sets->bits = bits;
    int *slots = calloc((size_t)capacity * 2, sizeof *slots);
    if (!slots)
        return -1;
    free(sets->slots);
    sets->slots = slots;
    sets->capacity = capacity;
    for (int i = 0; i < sets->count; i++)
        *find_slot(sets, coast_sets_get(sets, i)) = i + 1;
    return 0;
}

int coast_sets_intern(struct coast_sets *sets, const uint64_t *set)
{
    if (sets->count == sets->capacity && grow(sets) < 0)
        return -1;
    int *slot = find_slot(sets, set);
    if (!*slot) {
        memcpy(sets->bits + (size_t)sets->count * sets->words, set, sets->words * sizeof *set);
        *slot = ++sets->count;
    }
    return *slot - 1;
}

void coast_sets_clear(struct coast_sets *sets)
{
    free(sets->bits);
    free(sets->slots);
    *sets = (struct coast_sets){.words = sets->words};
}
