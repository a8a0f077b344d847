/* What scoast cap prints. */
#ifndef SCOAST_CAP_PRINT_H
#define SCOAST_CAP_PRINT_H

#include "solver/caps/status.h"

struct cap_outcome {
    const struct coast_cap_status *status;
    const struct coast_cap_draw *before; /* NULL: no change was made */

    /* A cap that is not held, with the least that its nodes can draw; or 0. The jobs in its way are
     * listed. */
    double failed_watts, least_watts;
    const char *refusal; /* why a change was not made, or NULL */
};

/* Whether the cap is in force, and its nodes draw more or may. */
bool cap_is_passed(const struct coast_cap_standing *standing);

/* Returns 0, or -1 if memory ran out. */
int cap_print(const struct cap_outcome *outcome, bool json, struct coast_error *error);

#endif
