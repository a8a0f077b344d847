/* What coast would save on a site that has measured nothing, and what would save more without it.
 *
 * Nothing tells what the site's jobs compute, so they are replayed as programs of each kind.
 */
#ifndef SCOAST_FORECAST_OUTLOOK_H
#define SCOAST_FORECAST_OUTLOOK_H

#include "contrib/scoast/forecast/sample.h"
#include "contrib/scoast/output/kept.h"
#include "contrib/scoast/simulate/site.h"

enum scenario {
    SCENARIO_COMPUTE,
    SCENARIO_MIX,
    SCENARIO_MEMORY,
    SCENARIOS,
};

/* Ways to save that need no coast, each tried with the mix of programs. */
enum rival {
    RIVAL_POWER_DOWN,
    RIVAL_ONE_CLOCK,
    RIVALS,
};

enum {
    OUTLOOK_SUSPEND_SECONDS = 600
};

/* A change, against stock Slurm with the same programs. */
struct prospect {
    bool tried;
    struct amounts stock, saved;
    double percent;            /* of stock's energy */
    double added_percent;      /* node hours */
    double added_wait_seconds; /* in the mean; this and the next are NAN for a sample */
    double added_turnaround_percent;
};

struct outlook {
    struct sample sample;
    int64_t end; /* of the period, which begins with the first arrival */
    struct prospect scenarios[SCENARIOS], rivals[RIVALS];
    struct coast_knobs one_clock;
    struct kept kept; /* with the mix */
};

/* The site's coast.conf is assumed, and the workload is the site's, with its assumed programs and
 * both tariffs. Returns 0 or -1. */
int outlook_find(struct outlook *outlook, const struct sim_site *site,
                 struct sim_workload *workload, bool exact, struct coast_error *error);

#endif
