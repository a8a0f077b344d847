/* Places in an order of nodes, gathered into sets by a time, so that a wide job's nodes can be
 * found and moved 64 at once. */
#ifndef SCOAST_SIM_BUCKETS_H
#define SCOAST_SIM_BUCKETS_H

#include "contrib/scoast/simulate/heap.h"
#include "solver/common/nodeset.h"

struct sim_bucket {
    int64_t time;
    int size;
    uint64_t *places;
};

struct sim_buckets {
    int place_count;
    size_t words;
    struct sim_bucket *buckets; /* earliest first, and none empty; spare sets follow those */
    int count, made;
    struct sim_event *events; /* scratch */
};

/* Returns 0, or -1 without memory; sim_buckets_clear is due either way. */
int sim_buckets_init(struct sim_buckets *buckets, int place_count);
void sim_buckets_clear(struct sim_buckets *buckets);

/* Sorts all places anew, by one time each. Returns 0, or -1 without memory. */
int sim_buckets_fill(struct sim_buckets *buckets, const int64_t *times);

/* Gives another time to a set of places, which all lie in the buckets from first to last. Returns
 * 0, or -1 without memory. */
int sim_buckets_move(struct sim_buckets *buckets, const uint64_t *places, int first, int last,
                     int64_t time);

#endif
