/* How profiles are kept. Private to profiles.c and profiles_file.c. */
#ifndef COAST_PROFILE_TABLE_H
#define COAST_PROFILE_TABLE_H

#include "solver/common/table.h"
#include "solver/model/sensitivity.h"

enum {
    KINDS = 32, /* for each user */
    RUNS = 8,   /* the last of each kind */
};

struct sample {
    float stretch; /* mean f_top / f, less 1 */
    float seconds;
};

struct profile {
    uint64_t kind; /* 0: free */
    uint64_t seen;
    float measured; /* negative: never */
    float at_limit; /* the recent share of jobs that their limit ended; negative: none has ended */
    struct coast_curve curve;
    int run_count;
    struct sample runs[RUNS]; /* the oldest first */
};

struct user {
    struct coast_row row;
    uint64_t seen;
    struct profile profiles[KINDS];
};

struct coast_profiles {
    struct coast_table users;
    uint64_t clock;
};

/* The kind's profile, new if need be, marked as seen then; NULL if memory ran out. */
struct profile *profiles_claim(struct coast_profiles *profiles, uint64_t uid, uint64_t kind,
                               uint64_t seen);

void profiles_forget_all(struct coast_profiles *profiles);

#endif
