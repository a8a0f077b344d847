/* What a GPU's worker has found for the job that holds it. The worker writes it, and the job's
 * keeper and slurmd read it, so neither ever waits for the driver. */
#ifndef COAST_SPANK_GPU_STATUS_H
#define COAST_SPANK_GPU_STATUS_H

#include "plugin/spank/gpu/hold.h"
#include "plugin/wire/wire.h"
#include "solver/model/counters.h"
#include "solver/model/gpu_progress.h"

/* How an order has fared, best first. */
enum coast_gpu_state {
    COAST_GPU_HOLDS,   /* the sampled clock stays at or under its ceiling */
    COAST_GPU_PENDING, /* or it has none */
    COAST_GPU_LACKS_CREDIT,
    COAST_GPU_FAILED,
    COAST_GPU_OVERRIDDEN, /* a step of the job has had its own clock */
};

struct coast_gpu_verdict {
    enum coast_gpu_state state;
    uint32_t top_khz;
    char cause[160]; /* of a failure */
};

/* The GPU's own energy counter. A span in which it was reset counts for neither figure. */
struct coast_gpu_meter {
    double joules;
    int64_t millis;
    double counter;  /* at the last reading, */
    int64_t read_at; /* which was then; 0: none was */
    bool closed;     /* the hold is over, and this is all */
};

struct coast_gpu_probed {
    int64_t at;                     /* of the latest probe that has ended; 0: none has */
    enum coast_reading_kind excuse; /* its reading, unless it is sound */
    bool sound;
    struct coast_gpu_phase phases[COAST_PHASES];
};

struct coast_gpu_status {
    int64_t since;         /* the hold's */
    int64_t written_at;    /* in coast_millis */
    int64_t issued_millis; /* of the order that the verdict is on */
    struct coast_gpu_verdict verdict;
    struct coast_gpu_meter meter;
    struct coast_gpu_probed probed;
};

bool coast_gpu_status_write(const struct coast_home *home, const struct coast_gpu_hold *hold,
                            unsigned minor, const struct coast_gpu_status *status);

/* Returns false if there is none for this hold. */
bool coast_gpu_status_read(const struct coast_home *home, const struct coast_gpu_hold *hold,
                           unsigned minor, struct coast_gpu_status *status);

/* The rest is of all the hold's GPUs. */

void coast_gpu_statuses_remove(const struct coast_home *home, const struct coast_gpu_hold *hold);

/* Whether each has one, and one that says that it is overridden if that is asked for. */
bool coast_gpu_are_attended(const struct coast_home *home, const struct coast_gpu_hold *hold,
                            bool overridden);

/* The worst verdict on the order. A GPU with no word on it since silent_since has failed, unless
 * the order itself was heard later. */
struct coast_gpu_verdict coast_gpu_verdict_on(const struct coast_home *home,
                                              const struct coast_gpu_hold *hold,
                                              int64_t issued_millis, int64_t heard_at,
                                              int64_t silent_since);

/* Gives their mean in that probe. Returns false if one of them has yet to end it. */
bool coast_gpu_probed_in(const struct coast_home *home, const struct coast_gpu_hold *hold,
                         int64_t probe_at, struct coast_gpu_probed *mean);

/* last is whether each meter is closed. */
struct coast_wire_joules coast_gpu_joules_of(const struct coast_home *home,
                                             const struct coast_gpu_hold *hold);

#endif
