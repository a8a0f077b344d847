#include "solver/common/table.h"

#include <stdlib.h>
#include <string.h>

/* Runs of consecutive keys, such as job ids, stay side by side, which spares a walk over them a
 * cache miss for each. */
static struct coast_row **bucket(const struct coast_table *table, uint64_t key)
{
    return &table->buckets[(coast_mix(0, key >> 10) + key) & (table->bucket_count - 1)];
}

static void insert(struct coast_table *table, struct coast_row *row)
{
    struct coast_row **head = bucket(table, row->key);
    row->next = *head;
    *head = row;
    table->count++;
}

void *coast_table_find(const struct coast_table *table, uint64_t key)
{
    struct coast_row *row = table->count ? *bucket(table, key) : NULL;
    while (row && row->key != key)
        row = row->next;
    return row;
}

static int grow(struct coast_table *table)
{
    struct coast_table larger = {.bucket_count = table->count ? table->bucket_count * 2 : 64};
    larger.buckets = calloc(larger.bucket_count, sizeof(struct coast_row *));
    if (!larger.buckets)
        return -1;
    for (size_t i = 0; i < table->bucket_count; i++)
        for (struct coast_row *row = table->buckets[i], *next; row; row = next) {
            next = row->next;
            insert(&larger, row);
        }
    free(table->buckets);
    *table = larger;
    return 0;
}

void *coast_table_add(struct coast_table *table, uint64_t key, size_t size)
{
    if (table->count == table->bucket_count && grow(table) < 0)
        return NULL;
    struct coast_row *row = calloc(1, size);
    if (row) {
        row->key = key;
        insert(table, row);
    }
    return row;
}

void coast_table_sweep(struct coast_table *table, bool (*drop)(void *record, void *context),
                       void *context)
{
    for (size_t i = 0; i < table->bucket_count; i++)
        for (struct coast_row **link = &table->buckets[i]; *link;) {
            struct coast_row *row = *link;
            if (drop(row, context)) {
                *link = row->next;
                free(row);
                table->count--;
            } else {
                link = &row->next;
            }
        }
    if (table->count == 0) {
        free(table->buckets);
        *table = (struct coast_table){0};
    }
}

uint64_t coast_mix_bytes(uint64_t hash, const void *bytes, size_t size)
{
    const char *at = bytes;
    for (uint64_t word; size >= sizeof word; at += sizeof word, size -= sizeof word) {
        memcpy(&word, at, sizeof word);
        hash = coast_mix(hash, word);
    }
    uint64_t tail = size;
    while (size > 0)
        tail = tail << 8 | (unsigned char)at[--size];
    return coast_mix(hash, tail);
}

uint64_t coast_mix_text(uint64_t hash, const char *text)
{
    return coast_mix_bytes(hash, text, text ? strlen(text) : 0);
}
