/* Memory that is handed out in pieces and freed at once. All zeros is an empty arena. */
#ifndef COAST_ARENA_H
#define COAST_ARENA_H

#include <stdbool.h>
#include <stddef.h>

struct coast_arena {
    struct coast_arena_block *blocks;
    char *next;
    size_t left;
    size_t taken; /* bytes, in all blocks */
    bool failed;  /* some request could not be met */
};

/* Returns zeroed room for count elements, also for none; or NULL, and sets failed. */
void *coast_arena_get(struct coast_arena *arena, size_t count, size_t size);

/* Frees everything and leaves the arena empty. */
void coast_arena_clear(struct coast_arena *arena);

#endif
