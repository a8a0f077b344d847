/* Replays a workload under the chosen policies, and sums each up over one common span. */
#ifndef SCOAST_SIM_COMPARE_H
#define SCOAST_SIM_COMPARE_H

#include "contrib/scoast/simulate/bound.h"
#include "contrib/scoast/simulate/fixed.h"
#include "contrib/scoast/simulate/range.h"

enum sim_policy {
    SIM_STOCK,
    SIM_WEIGHTS,
    SIM_FIXED,
    SIM_PER_JOB,
    SIM_COMMON, /* this and the next are run only under a power cap */
    SIM_HOLD,
    SIM_COAST,
    SIM_BOUND, /* has energy.total alone */
    SIM_POLICIES,
};

struct sim_questions {
    bool chosen[SIM_POLICIES]; /* stock is always run */
    bool explain;              /* runs coast and the bound too */
    double cap_share;          /* if not 0, the only cap is this part of stock's peak */
};

struct sim_comparison {
    const struct sim_workload *workload;
    int64_t end; /* of the last job under any chosen policy */
    struct sim_result results[SIM_POLICIES];
    struct sim_fixed fixed;            /* all zeros unless that policy is chosen */
    double handicapped[SIM_HANDICAPS]; /* sim_bound for each, if asked to explain */
    bool has_range;                    /* coast was chosen, and some sensitivities are unknown */
    struct sim_guess_result range[SIM_MIXES];
};

/* Sets the workload's cap if cap_share asks for one. Returns 0 or -1; sim_comparison_clear is due
 * either way. */
int sim_compare(struct sim_comparison *comparison, struct sim_workload *workload,
                const struct sim_questions *questions, struct coast_error *error);
void sim_comparison_clear(struct sim_comparison *comparison);

/* A stable word for options and JSON, and a phrase for people. */
const char *sim_policy_name(enum sim_policy policy);
const char *sim_policy_text(enum sim_policy policy);

/* The part of stock's energy that these joules save, in percent. */
double sim_saving(const struct sim_comparison *comparison, double joules);

#endif
