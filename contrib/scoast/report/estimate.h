/* What a run's record says of its energy, taken at its word. All of it is modelled. */
#ifndef SCOAST_ESTIMATE_H
#define SCOAST_ESTIMATE_H

#include "contrib/scoast/report/site.h"

struct estimate {
    double seconds;      /* its run time at the record's clocks */
    double lost_seconds; /* of those, what full speed would not have needed */
    double joules;       /* at the record's clocks */
    double top_joules;   /* the same work at top frequency */
    double rest_joules;  /* its share of the nodes, left empty for lost_seconds */
    double queued;       /* the part of lost_seconds in which the record has other jobs waiting */
    bool top_known;  /* if not, top_joules is the least and rest_joules the most that they can be */
    bool scaled;     /* to the real run time */
    bool worst_case; /* nothing measured its sensitivity, so it counts as 1 */
};

/* After outcome_judge. Returns false if the record gives no energy. */
bool estimate_run(struct estimate *estimate, const struct site *site, const struct run *run);

#endif
