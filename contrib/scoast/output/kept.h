/* Where the rest went: the node time that jobs spent at full speed, by what kept them there. */
#ifndef SCOAST_KEPT_H
#define SCOAST_KEPT_H

#include "contrib/scoast/output/table.h"
#include "solver/clock/account.h"

/* Starts as all zeros. A job on part of a node counts that part. */
struct kept {
    double slowed_node_seconds;
    double node_seconds[COAST_WHY_COUNT];
    long jobs[COAST_WHY_COUNT];
};

/* Adds a job that one cause kept at full speed for so long. */
void kept_add(struct kept *kept, enum coast_why why, double seconds, double nodes);

/* Adds a job by its tally, which coast_tally_advance has brought to the job's end. */
void kept_add_tally(struct kept *kept, const struct coast_tally *tally, double nodes);

bool kept_is_empty(const struct kept *kept);

/* A row for each cause that occurred, largest first, with the keys reason, node_hours, percent (of
 * all node time), jobs, meaning and remedy. Programs read it under the key "kept_at_full_speed".
 * The caller destroys it; NULL if memory ran out. */
struct table *kept_table(const struct kept *kept);

#endif
