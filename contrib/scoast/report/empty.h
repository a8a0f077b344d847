/* What the modelled nodes drew while they had no job. Accounting has no reading of that. */
#ifndef SCOAST_EMPTY_H
#define SCOAST_EMPTY_H

#include "contrib/scoast/report/groups.h"

typedef void empty_visitor(void *context, struct period span, double watts);

/* Calls visit with spans within the period whose watts add up to that draw. A node is idle, or off
 * once SuspendTime has passed. */
void empty_each(const struct sources *sources, struct period period, empty_visitor *visit,
                void *context);

/* How many of the cluster's nodes are left out for want of a model. */
int empty_unmodelled_nodes(const struct sources *sources);

#endif
