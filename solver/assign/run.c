#include "solver/assign/run.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

enum {
    STEPS_PER_POLL = 20000
};

struct assign_block {
    struct assign_block *older;
    max_align_t data[];
};

void *assign_take(struct assign_run *run, size_t count, size_t size)
{
    struct assign_block *block = NULL;
    if (run->failed)
        return NULL;
    if (count <= SIZE_MAX / 2 / size)
        block = calloc(1, sizeof *block + count * size);
    if (!block) {
        run->failed = true;
        coast_fail(&run->error, "out of memory");
        return NULL;
    }
    block->older = run->newest;
    run->newest = block;
    return block->data;
}

void assign_release(struct assign_run *run, struct assign_block *mark)
{
    while (run->newest != mark) {
        struct assign_block *block = run->newest;
        run->newest = block->older;
        free(block);
    }
}

double assign_now(void)
{
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

bool assign_halted(struct assign_run *run, int64_t steps)
{
    run->unpolled += steps;
    if (run->unpolled >= STEPS_PER_POLL) {
        run->unpolled = 0;
        run->halted = run->halted || (run->stop && run->stop(run->stop_context));
        run->late = isfinite(run->give_up_at) && assign_now() >= run->give_up_at;
    }
    return run->halted;
}

bool assign_interrupted(struct assign_run *run, int64_t steps)
{
    return assign_halted(run, steps) || run->late || run->failed;
}

bool assign_poll(void *run)
{
    return assign_interrupted(run, STEPS_PER_POLL);
}
