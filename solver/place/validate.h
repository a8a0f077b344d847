/* Refuses a snapshot that would lead the planner or the checker out of bounds. */
#ifndef COAST_VALIDATE_H
#define COAST_VALIDATE_H

#include "solver/common/error.h"
#include "solver/model/snapshot.h"

/* Returns 0 if every index and number in the snapshot can be worked with, or -1. */
int coast_snapshot_validate(const struct coast_snapshot *snapshot, struct coast_error *error);

#endif
