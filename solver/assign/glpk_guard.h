/* Runs GLPK so that it cannot abort the process, print, leak or run on unstoppably. */
#ifndef COAST_GLPK_GUARD_H
#define COAST_GLPK_GUARD_H

#include "solver/common/error.h"

#include <glpk.h>
#include <stdbool.h>

/* Calls body(context), which makes all the GLPK calls, and returns what it returns. If GLPK meets
 * an error, body is abandoned where it stands and the result is -1, with GLPK's words in error.
 * So body must keep whatever it allocates reachable from context.
 *
 * Either way the thread's GLPK environment is freed, with every glp_prob in it: body need not
 * delete them, and must copy out what it wants. Calls do not nest. */
int coast_glpk_run(int (*body)(void *), void *context, struct coast_error *error);

enum coast_glpk_outcome {
    COAST_GLPK_OPTIMAL,
    COAST_GLPK_INFEASIBLE,
    COAST_GLPK_STOPPED,
    COAST_GLPK_FAILED, /* unbounded, numerical trouble, or no end of pivots */
};

/* Inside body: the simplex method (GLP_PRIMAL or GLP_DUALP) from lp's present basis. stop, which
 * may be NULL, is polled after counted numbers of pivots, so the answer never depends on time. */
enum coast_glpk_outcome coast_glpk_simplex(glp_prob *lp, int method, bool (*stop)(void *),
                                           void *context);

#endif
