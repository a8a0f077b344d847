/* Whether slurmctld finds nodes for every count of [a*2&b*4]. Private to the cluster builder. */
#ifndef SCOAST_COUNTS_H
#define SCOAST_COUNTS_H

#include "contrib/scoast/input/constraint.h"

/* Returns 1 if it does among eligible, 0 if not, and -1 if memory ran out. */
int counts_are_met(const struct scoast_slurmconf *conf, const struct scoast_constraint *constraint,
                   const uint64_t *eligible);

#endif
