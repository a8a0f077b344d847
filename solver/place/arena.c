#include "solver/place/arena.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* Under AddressSanitizer each piece is a block of its own, so that an overrun is seen. */
#ifdef __SANITIZE_ADDRESS__
#define BLOCK_BYTES 0
#else
#define BLOCK_BYTES 32768
#endif

/* A large plan takes its blocks straight from the system. malloc would keep them after the plan, in
 * the pool of each thread that ever made one. */
#define MALLOC_UP_TO ((size_t)4 << 20)
#define MAPPED_BYTES ((size_t)1 << 20)

struct coast_arena_block {
    struct coast_arena_block *earlier;
    size_t mapped; /* its length, or 0 if it is malloc's */
    max_align_t data[];
};

static void *map(size_t length)
{
    void *memory = mmap(NULL, length, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

static struct coast_arena_block *new_block(size_t length, bool mapped)
{
    struct coast_arena_block *block = mapped ? map(length) : malloc(length);
    if (block)
        block->mapped = mapped ? length : 0;
    return block;
}

static char *add_block(struct coast_arena *arena, size_t bytes)
{
    arena->taken += bytes;
    struct coast_arena_block *block =
        new_block(sizeof *block + bytes, BLOCK_BYTES && arena->taken > MALLOC_UP_TO);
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
        size_t length = arena->taken > MALLOC_UP_TO ? MAPPED_BYTES : BLOCK_BYTES;
        char *fresh = add_block(arena, length);
        if (!fresh)
            return NULL;
        arena->next = fresh;
        arena->left = length;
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
        if (arena->blocks->mapped)
            munmap(arena->blocks, arena->blocks->mapped);
        else
            free(arena->blocks);
        arena->blocks = earlier;
    }
    *arena = (struct coast_arena){0};
}
