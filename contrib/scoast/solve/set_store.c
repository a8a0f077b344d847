#include "contrib/scoast/solve/set_store.h"

#include "solver/assign/model.h"

#include <stdlib.h>

static bool resize(int **array, int count)
{
    int *resized = reallocarray(*array, count, sizeof *resized);
    if (resized)
        *array = resized;
    return resized;
}

int set_store_add(struct set_store *store, int processor)
{
    int used = store->member_count + store->open_size;
    if (!store->marks)
        store->marks = calloc(COAST_ASSIGN_MAX_PROCESSORS, sizeof *store->marks);
    if (!store->marks || (used == store->member_room && !resize(&store->members, 2 * used + 64)))
        return -1;
    store->member_room = used == store->member_room ? 2 * used + 64 : store->member_room;
    if (store->marks[processor] == store->closed + 1)
        return 0;
    store->marks[processor] = store->closed + 1;
    store->members[used] = processor;
    store->open_size++;
    store->open_hash += (uint32_t)assign_mix((uint64_t)processor + 1);
    return 1;
}

static bool equals_open_set(const struct set_store *store, int set)
{
    if (store->hashes[set] != store->open_hash ||
        store->starts[set + 1] - store->starts[set] != store->open_size)
        return false;
    for (int i = store->starts[set]; i < store->starts[set + 1]; i++)
        if (store->marks[store->members[i]] != store->closed + 1)
            return false;
    return true;
}

/* Doubles the index, and with it the room for sets, which is half its size. */
static bool grow(struct set_store *store)
{
    int count = store->slot_count ? 2 * store->slot_count : 64;
    uint32_t *hashes = reallocarray(store->hashes, count / 2, sizeof *hashes);
    store->hashes = hashes ? hashes : store->hashes;
    int *slots =
        hashes && resize(&store->starts, count / 2 + 1) ? calloc(count, sizeof *slots) : NULL;
    if (!slots)
        return false;
    for (int set = 0; set < store->count; set++) {
        uint32_t at = hashes[set] & (count - 1);
        while (slots[at])
            at = (at + 1) & (count - 1);
        slots[at] = set + 1;
    }
    free(store->slots);
    store->slots = slots;
    store->slot_count = count;
    store->starts[0] = 0;
    return true;
}

int set_store_close(struct set_store *store)
{
    if (2 * store->count == store->slot_count && !grow(store))
        return -1;
    uint32_t mask = store->slot_count - 1, at = store->open_hash & mask;
    while (store->slots[at] && !equals_open_set(store, store->slots[at] - 1))
        at = (at + 1) & mask;
    if (!store->slots[at]) {
        store->hashes[store->count] = store->open_hash;
        store->member_count += store->open_size;
        store->slots[at] = ++store->count;
        store->starts[store->count] = store->member_count;
    }
    store->closed++;
    store->open_size = 0;
    store->open_hash = 0;
    return store->slots[at] - 1;
}

void set_store_clear(struct set_store *store)
{
    free(store->starts);
    free(store->members);
    free(store->slots);
    free(store->hashes);
    free(store->marks);
    *store = (struct set_store){0};
}
