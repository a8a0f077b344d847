#include "plugin/spank/step.h"

#include "plugin/spank/keeper/keeper.h"
#include "plugin/spank/slurm/cpu_freq.h"
#include "solver/hardware/sys.h"

#include <stdlib.h>

static const char sysfs_root[] = COAST_SYS "/" COAST_SYS_CPUS;

struct coast_step {
    struct coast_post post;
    struct coast_keeper *keeper;
    uint32_t ended_tasks;
};

static void apply(void *context, const struct coast_request *requests, int count)
{
    const struct coast_stepd *stepd = context;

    coast_cpu_freq_apply(stepd->job_id, requests, count);
}

static struct coast_ledger *open_ledger(const char *node)
{
    struct coast_home home;
    struct coast_ledger *ledger =
        coast_home_make(&home, COAST_RUN_DIRECTORY, node) ? coast_ledger_open(&home) : NULL;

    if (!ledger)
        slurm_error("coast: cannot use %s/%s: %m", COAST_RUN_DIRECTORY, node);
    return ledger;
}

static void take_first_order(struct coast_post *post, struct coast_claim *claim)
{
    struct coast_tenant *tenant = coast_ledger_tenant(post->ledger, post->stepd.job_id);
    struct coast_order order;

    coast_post_take_order(post, tenant, &order);
    if (!tenant->barred && coast_want_lease_khz(&tenant->want, coast_millis())) {
        coast_stepd_waive_default(&post->stepd);
        CPU_ZERO(&claim->governed_cpus);
    }
}

static bool join(struct coast_post *post)
{
    const struct coast_stepd *stepd = &post->stepd;

    if (!coast_post_begin(post))
        return false;

    struct coast_claim *claim = coast_post_enrol(post);

    if (claim)
        take_first_order(post, claim);

    bool unfinished = coast_settle(post->ledger, &post->clocks, stepd->job_id);

    coast_post_end(post);
    if (stepd->has_request)
        coast_cpu_freq_mend(sysfs_root, &stepd->step_cpus);
    if (unfinished || stepd->has_request || stepd->is_batch)
        coast_inbox_ring(&post->ledger->home, stepd->job_id);
    return claim != NULL;
}

static void leave(struct coast_post *post)
{
    uint32_t job_id = post->stepd.job_id;

    if (!coast_post_begin(post))
        return;
    coast_ledger_leave(post->ledger);
    if (post->stepd.is_batch && !coast_ledger_has_steps(post->ledger, job_id))
        coast_ledger_forget(post->ledger, job_id);

    bool unfinished = coast_settle(post->ledger, &post->clocks, job_id);

    coast_post_end(post);
    if (unfinished)
        coast_inbox_ring(&post->ledger->home, job_id);
}

struct coast_step *coast_step_begin(spank_t spank, const struct coast_node_options *options)
{
    struct coast_step *step = calloc(1, sizeof *step);

    if (!step)
        return NULL;

    struct coast_post *post = &step->post;

    post->options = *options;
    post->clocks = (struct coast_clocks){sysfs_root, apply, &post->stepd};
    if (!coast_stepd_open(&post->stepd, spank))
        slurm_error("coast: cannot find this step's CPUs; is spank_coast.so built for this Slurm?");
    else
        post->ledger = open_ledger(post->stepd.node);
    if (post->ledger)
        coast_seat_take(&post->seat, &post->ledger->home, &post->stepd, options);
    if (post->ledger && join(post))
        step->keeper = coast_keeper_start(post);
    if (step->keeper)
        return step;
    coast_step_end(step); /* with no keeper, nobody would end the lease */
    return NULL;
}

void coast_step_task_ended(struct coast_step *step)
{
    /* Slurm is about to undo the step's request, with the table that the keeper borrows. Some
     * releases do so for every batch step, request or none. */
    if (step && ++step->ended_tasks == step->post.stepd.tasks)
        coast_keeper_halt(step->keeper);
}

void coast_step_end(struct coast_step *step)
{
    if (!step)
        return;
    coast_keeper_stop(step->keeper);
    if (step->post.ledger) {
        leave(&step->post);
        coast_seat_leave(&step->post.seat, &step->post.ledger->home, step->post.stepd.is_batch);
    }
    coast_ledger_close(step->post.ledger);
    free(step);
}

void coast_step_sweep(const char *node, uint32_t job_id)
{
    struct coast_post post = {.ledger = open_ledger(node), .clocks = {.root = sysfs_root}};
    bool unfinished = post.ledger != NULL;

    if (post.ledger) {
        coast_inbox_forget(&post.ledger->home, job_id);
        coast_seat_sweep(&post.ledger->home, job_id);
    }
    while (unfinished && coast_post_begin(&post)) {
        coast_ledger_forget(post.ledger, job_id);
        unfinished = coast_settle(post.ledger, &post.clocks, job_id);
        coast_post_end(&post);
        if (unfinished)
            coast_ledger_give_way();
    }
    coast_ledger_close(post.ledger);
}
