/* Carries out a solved scene's plan, trusting nothing in it without a second look. */
#ifndef COAST_SCHED_APPLY_H
#define COAST_SCHED_APPLY_H

#include "plugin/sched/clock/control.h"
#include "plugin/sched/hold/queue.h"

struct applied {
    int started;
    int64_t start_time; /* microseconds that the starts took */
    bool unfinished;    /* the plan was not carried out in full, so plan again */
};

/* Takes the locks itself. The jobs that it starts join the scene as running ones. */
struct applied apply_plan(struct queue *queue, struct control *control, struct scene *scene);

#endif
