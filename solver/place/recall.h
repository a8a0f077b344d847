/* The last plan's forecasts for the jobs that it left waiting. All zeros is an empty record. */
#ifndef COAST_RECALL_H
#define COAST_RECALL_H

#include "solver/place/arena.h"
#include "solver/place/place.h"

struct coast_forecast {
    uint64_t id;
    int64_t start;
    int *nodes;     /* numbered as they were then, so no more than a hint */
    int node_count; /* 0: a free entry */
};

struct coast_recall {
    struct coast_arena arena;
    struct coast_forecast *table;
    size_t size; /* a power of two */
    size_t count;
};

/* Adds a forecast with room for at least one node, for the caller to fill. NULL without memory. */
struct coast_forecast *coast_recall_add(struct coast_recall *recall, uint64_t id, int64_t start,
                                        int node_count);

/* Replaces the record with this plan's. Returns false, with the record as it was, without memory.
 */
bool coast_recall_store(struct coast_recall *recall, const struct coast_snapshot *snapshot,
                        const struct coast_plan *plan);

/* Returns NULL if the job had no forecast. */
const struct coast_forecast *coast_recall_find(const struct coast_recall *recall, uint64_t id);

void coast_recall_clear(struct coast_recall *recall);

#endif
