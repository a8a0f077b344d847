/* What a cluster draws above its rest from now on, if no other job starts. */
#ifndef COAST_CLOCK_CAP_PRESENT_H
#define COAST_CLOCK_CAP_PRESENT_H

#include "solver/clock/cap_books.h"

/* Enters the view's runs and the nodes that are awake. Fills courses, one for each run, and
 * awake_until, one for each node. Memory that runs out shows in books->failed. */
void present_enter(struct books *books, struct ladders *ladders, struct course *courses,
                   int64_t *awake_until);

#endif
