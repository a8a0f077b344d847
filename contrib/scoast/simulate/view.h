/* What the plugin would know of the simulated machine. The running jobs are kept up as they come
 * and go, and the rest is brought up to date before each plan or clock round. */
#ifndef SCOAST_SIM_VIEW_H
#define SCOAST_SIM_VIEW_H

#include "contrib/scoast/simulate/node_meters.h"
#include "contrib/scoast/simulate/stock.h"
#include "solver/decide/learn.h"
#include "solver/decide/placer.h"
#include "solver/decide/starts.h"

/* What goes with each coast_run. */
struct sim_account {
    int job;
    struct coast_probe probe; /* that is under way, if it has a time */
    int64_t reading_at;
    struct coast_tally tally;
};

/* What is expected of a job that has yet to start. */
struct sim_guess {
    long stamp; /* it holds while this is its user's */
    double work, sensitivity;
};

struct sim_view {
    struct sim_stock *stock;
    struct sim_machine *machine;
    struct coast_site_facts site;
    struct coast_learning learning;

    int *waiting; /* the jobs that coast holds, highest priority first */
    int waiting_count;
    enum coast_reason *reasons; /* per job: why the last plan had it wait */

    struct coast_snapshot snapshot; /* its jobs are the first of waiting */
    struct coast_rival *rivals;
    int rival_count;
    long reserved_in_pass; /* the backfill pass that the reservations' sets are from */
    int64_t nodes_until;   /* no node falls asleep or finishes doing so before this */

    struct coast_clock_view clock;
    struct sim_node_meters meters;
    struct coast_run *runs;
    struct sim_account *accounts;
    int *slots; /* per running job, its place in those two */
    struct coast_demand *queue;
    bool queue_stale; /* set it when a job arrives, is planned or is handed back */

    struct sim_guess *guesses; /* per job */
    long *user_stamps;
};

/* Returns 0, or -1 without memory; sim_view_clear is due either way. The view must not be moved. */
int sim_view_init(struct sim_view *view, struct sim_stock *stock);
void sim_view_clear(struct sim_view *view);

/* What the plugin would know of the job, to tell who places it and which jobs are like it. */
struct coast_job_facts sim_facts(const struct sim_workload *workload, const struct sim_job *job);
struct coast_likeness sim_likeness(const struct sim_job *job);

/* For each job that starts, and that ends. Adding returns 0, or -1 without memory. */
int sim_view_add(struct sim_view *view, int job);
void sim_view_remove(struct sim_view *view, int job);

/* Something was learned of this user's jobs, so the guesses about them are made again. */
void sim_view_forget_user(struct sim_view *view, int user);

void sim_view_for_clocks(struct sim_view *view);

/* Returns 0, or -1 without memory. */
int sim_view_for_placement(struct sim_view *view);

#endif
