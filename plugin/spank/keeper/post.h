/* A step's place on the node: all that it needs to set its job's clock. */
#ifndef COAST_SPANK_POST_H
#define COAST_SPANK_POST_H

#include "plugin/spank/clock/settle.h"
#include "plugin/spank/keeper/seat.h"
#include "plugin/spank/orders/credit.h"
#include "plugin/spank/slurm/stepd.h"
#include "solver/hardware/node_options.h"

struct coast_post {
    struct coast_stepd stepd;
    struct coast_ledger *ledger;
    struct coast_clocks clocks;
    struct coast_node_options options;
    struct coast_credit credit; /* of the latest order */
    struct coast_seat seat;
};

/* coast_ledger_begin and coast_ledger_end, with failures logged. */
bool coast_post_begin(struct coast_post *post);
void coast_post_end(struct coast_post *post);

/* Adds the step's claim to the ledger, and returns it; NULL if memory ran out. */
struct coast_claim *coast_post_enrol(struct coast_post *post);

/* Gives the tenant the lease of its latest order. One that lacks credit for the CPUs neither slows
 * nor probes them. order is all zeros if this run of the job has none. */
void coast_post_take_order(struct coast_post *post, struct coast_tenant *tenant,
                           struct coast_order *order);

#endif
