/* A quantity that changes in steps over time. Each call takes time logarithmic in the steps. */
#ifndef COAST_CLOCK_CAP_STEPS_H
#define COAST_CLOCK_CAP_STEPS_H

#include <stdbool.h>
#include <stdint.h>

/* All zeros is a quantity that is always 0. */
struct steps {
    struct step_node *nodes;
    int count, capacity, root;
};

void steps_clear(struct steps *steps);

/* Changes it by so much from this time on. Returns false, with no change, if memory ran out. That
 * cannot happen at a time which has had a step before. */
bool steps_add(struct steps *steps, int64_t time, int64_t change);

int64_t steps_at(const struct steps *steps, int64_t time);

/* The first time from from on at which it is above the level, or at most that; or COAST_NEVER. */
int64_t steps_next_above(const struct steps *steps, int64_t from, int64_t level);
int64_t steps_next_within(const struct steps *steps, int64_t from, int64_t level);

#endif
