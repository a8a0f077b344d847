/* The plugin's clock rounds in a replay, and the nodes' answers to them. */
#ifndef SCOAST_SIM_ROUNDS_H
#define SCOAST_SIM_ROUNDS_H

#include "contrib/scoast/output/kept.h"
#include "contrib/scoast/simulate/view.h"

/* What the plugin did in a replay. */
struct sim_tally {
    long plans, rounds;
    long orders, probes; /* sent to jobs */
    long handed_back;    /* jobs */
    long faults;         /* plans that failed or did not pass the check, so their jobs were handed
                            back, and rounds that failed, so their leases ran out */
    struct coast_error first_fault;
    struct kept kept;
};

void sim_tally_fault(struct sim_tally *tally, const char *cause);

struct sim_rounds {
    struct sim_view *view;
    struct sim_tally *tally;
    struct coast_setting *settings; /* scratch */
    int setting_capacity;
    int64_t last, again_at;
    int64_t boot_ends_at;            /* the next time that a running job's nodes are up */
    bool job_started, queue_changed; /* since the last round; the caller sets them */
};

void sim_rounds_init(struct sim_rounds *rounds, struct sim_view *view, struct sim_tally *tally);
void sim_rounds_clear(struct sim_rounds *rounds);

/* When the next round is due; COAST_NEVER while no job runs. */
int64_t sim_rounds_due(const struct sim_rounds *rounds);

/* Runs a round and carries it out. Returns how many limits grew, or -1 without memory. */
int sim_rounds_run(struct sim_rounds *rounds);

/* Takes in the readings of all probes that have ended. */
void sim_rounds_listen(struct sim_rounds *rounds);

/* Learns from a job that has ended, and closes its tally, before it leaves the view. */
void sim_rounds_close(struct sim_rounds *rounds, int job);

#endif
