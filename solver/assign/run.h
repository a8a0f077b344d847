/* What one solve owns: its memory, its reasons to stop, and its first failure. */
#ifndef ASSIGN_RUN_H
#define ASSIGN_RUN_H

#include "solver/common/error.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct assign_block;

struct assign_run {
    struct assign_block *newest;
    bool (*stop)(void *);
    void *stop_context;
    double give_up_at; /* on the monotonic clock; INFINITY: never */
    int64_t unpolled;  /* steps since stop was last asked */
    bool halted;       /* stop said so */
    bool late;         /* give_up_at has passed */
    bool failed;       /* error says why */
    struct coast_error error;
};

/* Zeroed memory that lasts until it is released. On failure returns NULL and sets run->failed,
 * so that one test serves several calls. */
void *assign_take(struct assign_run *run, size_t count, size_t size);

/* Frees all that was taken since run->newest was mark; NULL frees everything. */
void assign_release(struct assign_run *run, struct assign_block *mark);

/* Counts steps of work, and returns true once the stop callback has asked for an end. */
bool assign_halted(struct assign_run *run, int64_t steps);

/* The same for searches, which also end at the time limit or after a failure. */
bool assign_interrupted(struct assign_run *run, int64_t steps);

/* assign_interrupted as a stop callback that always polls; run is a struct assign_run. */
bool assign_poll(void *run);

double assign_now(void);

#endif
