#include "solver/plan/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Under AddressSanitizer each piece is a block of its own, so that an overrun is seen. */
#ifdef __SANITIZE_ADDRESS__
#define BLOCK_BYTES 0
#else
#define BLOCK_BYTES 32768
#endif

struct coast_arena_block {
    struct coast_arena_block *earlier;
    max_align_t data[];
};

static char *add_block(struct coast_arena *arena, size_t bytes)
{
    struct coast_arena_block *block = malloc(sizeof *block + bytes);
    if (!block) {
        arena->failed = true;
        return NULL;
    }
    block->earlier = arena->blocks;
    arena->blocks = block;
    return (char *)block->data;
}

void *coast_arena_get(struct coast_arena *arena, size_t count, size_t size)
{
    size_t bytes;
    if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 2) {
        arena->failed = true;
        return NULL;
    }
    if (bytes >= BLOCK_BYTES / 4 + 1 || !BLOCK_BYTES) {
        char *own = add_block(arena, bytes);
        return own ? memset(own, 0, bytes) : NULL;
    }
    size_t padded = (bytes / _Alignof(max_align_t) + 1) * _Alignof(max_align_t);
    if (padded > arena->left) {
        char *fresh = add_block(arena, BLOCK_BYTES);
        if (!fresh)
            return NULL;
        arena->next = fresh;
        arena->left = BLOCK_BYTES;
    }
    char *piece = arena->next;
    arena->next += padded;
    arena->left -= padded;
    return memset(piece, 0, bytes);
}

void coast_arena_clear(struct coast_arena *arena)
{
    while (arena->blocks) {
        struct coast_arena_block *earlier = arena->blocks->earlier;
        free(arena->blocks);
        arena->blocks = earlier;
    }
    *arena = (struct coast_arena){0};
}
