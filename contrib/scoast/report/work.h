/* Whether a run did the work that its record supposes. */
#ifndef SCOAST_WORK_H
#define SCOAST_WORK_H

#include "contrib/scoast/report/estimate.h"

struct work_done {
    enum work work;
    double part;           /* of the modelled gain that it earns, from 0 to 1 */
    double wasted_seconds; /* that it ran longer for no more work */
};

struct work_done work_judge(const struct joblog *joblog, const struct site *site,
                            const struct run *run, const struct estimate *estimate);

/* A stable word for tables and JSON; NULL for WORK_UNJUDGED. */
const char *work_name(enum work work);

#endif
