/* What a planner keeps from one run to the next: the jobs that it left waiting. All zeros is an
 * empty record. */
#ifndef COAST_LAST_PLAN_H
#define COAST_LAST_PLAN_H

#include "solver/place/arena.h"
#include "solver/place/place.h"

struct coast_forecast {
    uint64_t id;
    int64_t start; /* 0 if it was not booked */
    int *nodes;    /* numbered as they were then, so no more than a hint; NULL: a free entry */
    int node_count;
};

struct coast_last_plan {
    struct coast_arena arena;
    struct coast_forecast *table;
    size_t size; /* a power of two */
    size_t count;
};

/* Replaces the record with this plan's. Without memory it returns false and changes nothing. */
bool coast_last_plan_note(struct coast_last_plan *last, const struct coast_snapshot *snapshot,
                          const struct coast_plan *plan);

/* Returns NULL if the job did not wait. */
const struct coast_forecast *coast_last_plan_find(const struct coast_last_plan *last, uint64_t id);

/* As coast_planner_save and coast_planner_load. */
int coast_last_plan_save(const struct coast_last_plan *last, const char *path,
                         struct coast_error *error);
int coast_last_plan_load(struct coast_last_plan *last, const char *path, struct coast_error *error);

void coast_last_plan_clear(struct coast_last_plan *last);

#endif
