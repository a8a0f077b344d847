/* What the files of read/ work with. They copy Slurm's state into the scene, and change nothing in
 * Slurm. */
#ifndef COAST_SCHED_READER_H
#define COAST_SCHED_READER_H

#include "plugin/sched/read/shapes.h"
#include "solver/decide/learn.h"

struct reader {
    struct scene *scene;
    struct shapes *shapes;
    const struct coast_learning *learning;
};

#endif
