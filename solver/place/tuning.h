/* Every tuning constant of placement, with its unit and reason. */
#ifndef COAST_PLACE_TUNING_H
#define COAST_PLACE_TUNING_H

enum {
    /* Seconds between deciding to start a job and its limit beginning to run. */
    PLACE_START_MARGIN = 5,

    /* Seconds: Slurm's default bf_window, for a snapshot that gives none. */
    PLACE_BACKFILL_WINDOW = 86400,

    /* Seconds: a limit this long is none. Slurm too counts a year for a job without one. */
    PLACE_NO_LIMIT = 365 * 86400,

    /* Percent of its energy that a job must save by waiting: less is within the models' error. */
    PLACE_LEAST_GAIN = 2,

    /* Times the cluster's mean memory per CPU, from which a node's memory counts as scarce. */
    PLACE_AMPLE_MEMORY = 2,

    /* Jobs without a promise, behind which nodes are kept only for a promise. */
    PLACE_BACKFILL_DEPTH = 100,

    /* Jobs without a promise, after which the queue is a flood: Slurm's default bf_max_job_test. */
    PLACE_FLOOD = 500,

    /* Late jobs, past which other orders are tried only for a promise already given: they rarely
     * help in a long queue, and each costs a schedule. */
    PLACE_FEW_LATE = 8,

    /* Effort is counted in lanes and steps looked at, some 10 ns each, so that plans repeat. */
    PLACE_POLL_EFFORT = 20000,     /* between two calls of the stop callback */
    PLACE_EXACT_EFFORT = 12000,    /* of a schedule, after which jobs look at a sample of lanes */
    PLACE_START_EFFORT = 500000,   /* the same for starts now, which matter more than forecasts */
    PLACE_RETRY_EFFORT = 300000,   /* after which a job that a sample made late stays so */
    PLACE_RESCUE_EFFORT = 3000000, /* of a plan, after which no further order is tried */
    PLACE_SET_EFFORT = 4000000,    /* on sets of nodes, for what only improves a plan */

    /* Lanes in a sample beyond those that a job needs, to leave it a choice. */
    PLACE_SAMPLE_SPARE = 6,

    /* Waiting jobs, behind which the sample is smaller: such starts are far off and will move. */
    PLACE_DEEP_QUEUE = 2000,

    /* Start times tried one by one for a job that gathers CPUs. After that, each is later by the
     * wait so far over PLACE_STRIDE, which keeps the tries logarithmic. */
    PLACE_EXACT_TRIES = 4,
    PLACE_STRIDE = 8,

    /* Steps of the solver's search for a burst, and for each new job in it. Most plans see a burst
     * again with little changed. */
    PLACE_BURST_EFFORT = 2000,
    PLACE_ARRIVAL_EFFORT = 20000,

    /* Bounds on the linear program that picks node types, to keep it to milliseconds. */
    PLACE_JOB_CLASSES = 64, /* at most the bits of a word */
    PLACE_NODE_CLASSES = 256,
    PLACE_COLUMNS = 8000,
    PLACE_SENSITIVITY_STEPS = 10, /* sensitivities are known to about a tenth */

    /* Watts charged for a node's time past a burst's horizon: far more than any node draws. */
    PLACE_OVERTIME_WATTS = 100000,
};

#endif
