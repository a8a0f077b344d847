#include "contrib/scoast/simulate/buckets.h"

#include <stdlib.h>
#include <string.h>

int sim_buckets_init(struct sim_buckets *buckets, int place_count)
{
    *buckets = (struct sim_buckets){
        .place_count = place_count,
        .words = coast_set_words(place_count),
        .buckets = calloc((size_t)place_count + 1, sizeof *buckets->buckets),
        .events = calloc((size_t)place_count, sizeof *buckets->events),
    };
    return buckets->buckets && buckets->events ? 0 : -1;
}

void sim_buckets_clear(struct sim_buckets *buckets)
{
    for (int i = 0; i < buckets->made; i++)
        free(buckets->buckets[i].places);
    free(buckets->buckets);
    free(buckets->events);
    *buckets = (struct sim_buckets){0};
}

/* The first bucket whose time is not before this. */
static int find(const struct sim_buckets *buckets, int64_t time)
{
    int low = 0, high = buckets->count;
    while (low < high) {
        int middle = (low + high) / 2;
        if (buckets->buckets[middle].time < time)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* Returns the bucket for this time, which is empty if it is new; NULL without memory. */
static struct sim_bucket *bucket_for(struct sim_buckets *buckets, int64_t time)
{
    struct sim_bucket *bucket = buckets->buckets + find(buckets, time);
    struct sim_bucket *spare = buckets->buckets + buckets->count;
    if (bucket < spare && bucket->time == time)
        return bucket;
    size_t bytes = coast_set_words(buckets->place_count) * sizeof *spare->places;
    uint64_t *places = buckets->count < buckets->made ? spare->places : malloc(bytes);
    if (!places)
        return NULL;
    buckets->made += buckets->count++ == buckets->made;
    memmove(bucket + 1, bucket, (size_t)(spare - bucket) * sizeof *bucket);
    *bucket = (struct sim_bucket){time, 0, memset(places, 0, bytes)};
    return bucket;
}

static void add_range(uint64_t *set, int from, int to)
{
    for (int count; from < to; from += count) {
        count = 64 - from % 64 < to - from ? 64 - from % 64 : to - from;
        set[from / 64] |= UINT64_MAX >> (64 - count) << (from % 64);
    }
}

/* Neighbours mostly have one time, so only the first of each run is sorted. */
int sim_buckets_fill(struct sim_buckets *buckets, const int64_t *times)
{
    struct sim_heap runs = {.events = buckets->events};
    for (int place = 0; place < buckets->place_count; place++)
        if (place == 0 || times[place] != times[place - 1])
            runs.events[runs.count++] = (struct sim_event){times[place], place};
    sim_heap_order(&runs);
    buckets->count = 0;
    struct sim_bucket *bucket = NULL;
    while (runs.count) {
        struct sim_event run = sim_heap_pop(&runs);
        if (!bucket || bucket->time != run.time)
            bucket = bucket_for(buckets, run.time);
        if (!bucket)
            return -1;
        int place = run.item;
        while (place < buckets->place_count && times[place] == run.time)
            place++;
        add_range(bucket->places, run.item, place);
        bucket->size += place - run.item;
    }
    return 0;
}

int sim_buckets_move(struct sim_buckets *buckets, const uint64_t *places, int first, int last,
                     int64_t time)
{
    int moved = 0;
    for (int i = last; i >= first; i--) {
        struct sim_bucket bucket = buckets->buckets[i];
        for (size_t word = 0; word < buckets->words; word++) {
            uint64_t both = bucket.places[word] & places[word];
            if (!both)
                continue;
            bucket.places[word] ^= both;
            bucket.size -= __builtin_popcountll(both);
        }
        moved += buckets->buckets[i].size - bucket.size;
        buckets->buckets[i] = bucket;
        if (bucket.size)
            continue;
        memmove(buckets->buckets + i, buckets->buckets + i + 1,
                (size_t)(--buckets->count - i) * sizeof bucket);
        buckets->buckets[buckets->count] = bucket;
    }
    struct sim_bucket *bucket = bucket_for(buckets, time);
    if (!bucket)
        return -1;
    for (size_t word = 0; word < buckets->words; word++)
        bucket->places[word] |= places[word];
    bucket->size += moved;
    return 0;
}
