/* The CPUs of a job that holds GPUs. They are slowed only to a clock at which a probe has seen the
 * GPUs go on as before, or so nearly that no step of the GPUs would save as much for that time. */
#ifndef COAST_CLOCK_HOST_H
#define COAST_CLOCK_HOST_H

#include "solver/clock/ladder.h"

struct host {
    int step;           /* on the CPUs' line; 0: full speed */
    bool worth_probing; /* their watts matter, and there is a clock to try */
    bool searching;     /* more readings may well lower step */
    struct rung probed; /* the step that the next probe should compare with */
};

/* For a ladder that has its lines. most_worst bounds the worst case of any step that is taken. */
struct host host_choose(const struct ladders *ladders, const struct ladder *ladder,
                        const struct coast_run *run, double most_worst);

#endif
