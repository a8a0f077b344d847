/* Decides which type of node each job of a burst runs on, where the jobs gain differently from it:
 * one that barely slows at a low clock, say, is best on the type that saves most there. */
#ifndef COAST_CLASSES_H
#define COAST_CLASSES_H

#include "solver/place/burst.h"

/* Narrows each member's pool to one type. Changes nothing if the jobs or the nodes are all of a
 * kind, if the program would be too large, or if GLPK fails. Returns false if the round is over. */
bool coast_classes_narrow(struct coast_burst *burst);

#endif
