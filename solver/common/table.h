/* A hash table of records by 64-bit key. A record never moves while it is in the table. */
#ifndef COAST_TABLE_H
#define COAST_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first member of every record. */
struct coast_row {
    uint64_t key;
    struct coast_row *next;
};

/* All zero is an empty table. */
struct coast_table {
    struct coast_row **buckets;
    size_t bucket_count, count;
};

/* NULL if there is none. */
void *coast_table_find(const struct coast_table *table, uint64_t key);

/* Adds a zeroed record of this size under a key that is not there yet; NULL if memory ran out. */
void *coast_table_add(struct coast_table *table, uint64_t key, size_t size);

/* Frees the records for which drop returns true; drop first frees what such a record owns. */
void coast_table_sweep(struct coast_table *table, bool (*drop)(void *record, void *context),
                       void *context);

/* For building keys and fingerprints. text may be NULL. */
static inline uint64_t coast_mix(uint64_t hash, uint64_t value)
{
    hash = (hash ^ value) * UINT64_C(0x9e3779b97f4a7c15) + 1;
    return hash ^ (hash >> 29);
}
uint64_t coast_mix_bytes(uint64_t hash, const void *bytes, size_t size);
uint64_t coast_mix_text(uint64_t hash, const char *text);

#endif
