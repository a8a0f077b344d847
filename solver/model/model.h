/* Physics, the site's promises, and what is learned from jobs. Placement and the clock controller
 * take all of that from here. */
#ifndef COAST_MODEL_H
#define COAST_MODEL_H

#include "solver/model/draw.h"        /* the watts and time of a job at given clocks */
#include "solver/model/policy.h"      /* deadlines, and how far a partition lets jobs be slowed */
#include "solver/model/power.h"       /* watts and speed at each frequency */
#include "solver/model/runtimes.h"    /* how long like jobs ran */
#include "solver/model/sensitivity.h" /* how much a job feels its clock */
#include "solver/model/snapshot.h"    /* nodes and jobs at one moment */

#endif
