/* Orders jobs by work, most first, in linear time. Equal jobs keep their order. */
#include "solver/assign/model.h"

#include <string.h>

enum {
    DIGIT_BITS = 10,
    DIGITS = 1 << DIGIT_BITS,
    FEW_JOBS = 100,
};

/* Positive doubles order as their bits do. */
static uint64_t key_of(const struct assign_job *job)
{
    uint64_t bits;
    memcpy(&bits, &job->work, sizeof bits);
    return ~bits;
}

static void insertion_sort(const struct assign_job *from, struct assign_job *to, int count)
{
    for (int j = 0; j < count; j++) {
        int at = j;
        for (; at > 0 && to[at - 1].work < from[j].work; at--)
            to[at] = to[at - 1];
        to[at] = from[j];
    }
}

static void sort_by_digit(const struct assign_job *from, struct assign_job *to, int count,
                          int shift)
{
    int starts[DIGITS + 1] = {0};
    for (int j = 0; j < count; j++)
        starts[(key_of(&from[j]) >> shift) % DIGITS + 1]++;
    for (int digit = 0; digit < DIGITS; digit++)
        starts[digit + 1] += starts[digit];
    for (int j = 0; j < count; j++)
        to[starts[(key_of(&from[j]) >> shift) % DIGITS]++] = from[j];
}

/* Least significant digit first, over only the bits in which keys differ; some must. */
static void radix_sort(const struct assign_job *from, struct assign_job *to,
                       struct assign_job *spare, int count)
{
    uint64_t differing = 0;
    for (int j = 1; j < count; j++)
        differing |= key_of(&from[j]) ^ key_of(&from[0]);
    int shifts[64 / DIGIT_BITS + 1], passes = 0;
    while (differing) {
        shifts[passes] = __builtin_ctzll(differing);
        differing &= ~((uint64_t)(DIGITS - 1) << shifts[passes++]);
    }
    for (int pass = 0; pass < passes; pass++) {
        struct assign_job *next = (passes - pass) % 2 ? to : spare;
        sort_by_digit(from, next, count, shifts[pass]);
        from = next;
    }
}

int assign_sort_jobs(struct assign_run *run, struct assign_model *model)
{
    int count = model->job_count;
    if (model->sorted)
        return 0;
    model->sorted = model->uniform ? model->jobs : assign_take(run, count, sizeof *model->sorted);
    if (!model->sorted || model->uniform)
        return model->sorted ? 0 : -1;
    if (count <= FEW_JOBS) {
        insertion_sort(model->jobs, model->sorted, count);
        return 0;
    }
    struct assign_block *mark = run->newest;
    struct assign_job *spare = assign_take(run, count, sizeof *spare);
    if (!spare)
        return -1;
    radix_sort(model->jobs, model->sorted, spare, count);
    assign_release(run, mark);
    return 0;
}
