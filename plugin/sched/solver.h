/* Runs the planner on a thread of its own, so that the agent outlives a solve that hangs. */
#ifndef COAST_SCHED_SOLVER_H
#define COAST_SCHED_SOLVER_H

#include "plugin/sched/read/scene.h"

#include <stdatomic.h>

struct solver;

/* Returns NULL if memory ran out. */
struct solver *solver_create(void);

/* Accepts NULL. A solve that still hangs keeps its memory. */
void solver_destroy(struct solver *solver);

/* Solves *scene. Returns 0, or -1 with a reason. If it takes too long, or quit is set, the solver
 * keeps the scene, sets *scene to NULL and is busy until that solve ends. */
int solver_run(struct solver *solver, struct scene **scene, const atomic_bool *quit,
               struct coast_error *error);

bool solver_busy(struct solver *solver);

/* NULL while it is busy. */
struct coast_planner *solver_planner(struct solver *solver);

#endif
