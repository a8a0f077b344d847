#include "plugin/spank/step.h"

#include "plugin/spank/controller.h"
#include "plugin/spank/settle.h"
#include "plugin/spank/stepd.h"
#include "plugin/spank/watch.h"

#include <stdlib.h>
#include <time.h>

static const char ledger_directory[] = "/run/slurm-coast";
static const char sysfs_root[] = "/sys/devices/system/cpu";

enum {
    /* How long a plan outlasts a job's steps on a node, so that a loop of short steps asks for it
     * once. The epilog forgets it sooner; failing that, Slurm delays a requeued job for longer. */
    MEMORY_SECONDS = 100
};

struct coast_step {
    struct coast_stepd stepd;
    struct coast_ledger *ledger;
    struct coast_clocks clocks;
    struct coast_clock_plan plan;
    enum coast_record_clock seen;
    struct coast_watch *watch;
};

static bool begin(struct coast_ledger *ledger)
{
    if (coast_ledger_begin(ledger))
        return true;
    slurm_error("coast: cannot use %s: %m", ledger->path);
    return false;
}

static void end(struct coast_ledger *ledger)
{
    if (!coast_ledger_end(ledger))
        slurm_error("coast: cannot write %s: %m", ledger->path);
}

static void note(enum coast_record_clock *known, enum coast_record_clock clock)
{
    if (coast_clock_is_news(*known, clock))
        *known = clock;
}

/* Pools what the job's steps here have seen and told, so that news is told once and by any one. */
static void share_news(struct coast_step *step)
{
    for (size_t i = 0; i < step->ledger->count; i++) {
        const struct coast_claim *claim = &step->ledger->claims[i];

        if (claim->job_id == step->stepd.job_id) {
            note(&step->seen, claim->seen);
            note(&step->plan.clock, claim->plan.clock);
        }
    }

    struct coast_claim *mine = coast_ledger_mine(step->ledger);

    if (mine) {
        mine->seen = step->seen;
        mine->plan.clock = step->plan.clock;
    }
}

static void report(struct coast_step *step)
{
    if (!(step->plan.max_khz || step->plan.unknown) ||
        !coast_clock_is_news(step->plan.clock, step->seen))
        return;
    if (!coast_controller_tell(step->stepd.job_id, &step->plan, step->seen)) {
        slurm_verbose("coast: the controller did not take the news of job %u", step->stepd.job_id);
        return;
    }
    step->plan.clock = step->seen;
    if (begin(step->ledger)) {
        share_news(step);
        end(step->ledger);
    }
}

static bool recall_plan(struct coast_step *step)
{
    bool found = false;

    if (!begin(step->ledger))
        return false;
    for (size_t i = 0; i < step->ledger->count && !found; i++) {
        found = step->ledger->claims[i].job_id == step->stepd.job_id;
        if (found)
            step->plan = step->ledger->claims[i].plan;
    }
    end(step->ledger);
    return found;
}

static void learn_plan(struct coast_step *step)
{
    uint32_t job_id = step->stepd.job_id;

    if (!step->stepd.may_be_slowed || (!step->stepd.is_batch && recall_plan(step)))
        return;
    coast_controller_ask(job_id, &step->plan);
    if (step->plan.unknown)
        slurm_error("coast: no answer from the controller; job %u keeps the clock it finds",
                    job_id);
}

/* Only the batch step says "applied", and does so before any srun can say otherwise. */
static void read_back(struct coast_step *step, const struct coast_claim *claim)
{
    if (step->plan.unknown && !step->stepd.has_request)
        note(&step->seen, COAST_CLOCK_FAILED);
    if (!step->plan.max_khz)
        return;
    if (step->stepd.has_request)
        note(&step->seen, COAST_CLOCK_OVERRIDDEN);
    else if (claim->plan.hurried)
        return;
    else if (!coast_claim_holds(step->ledger, &step->clocks, claim))
        note(&step->seen, COAST_CLOCK_FAILED);
    else if (step->stepd.is_batch)
        note(&step->seen, COAST_CLOCK_APPLIED);
}

/* A claim with no CPUs caps nothing, and never holds. */
static void join(struct coast_step *step)
{
    const struct coast_stepd *stepd = &step->stepd;
    const char *obstacle = step->plan.max_khz ? coast_stepd_obstacle(stepd) : NULL;

    if (stepd->is_batch)
        coast_ledger_forget(step->ledger, stepd->job_id, false);
    coast_ledger_catch_up(step->ledger, stepd->job_id, &step->plan);

    struct coast_claim *claim = coast_ledger_add(step->ledger, stepd->job_id);

    if (!claim)
        return;
    claim->plan = step->plan;
    if (!obstacle)
        claim->cpus = stepd->job_cpus;
    if (stepd->has_request)
        coast_stepd_mend_table(stepd, step->ledger, sysfs_root, &stepd->step_cpus);
    coast_settle(step->ledger, &step->clocks, stepd->has_request ? &stepd->step_cpus : NULL);
    if (stepd->has_request)
        claim->own_cpus = stepd->step_cpus;
    read_back(step, claim);
    if (step->plan.max_khz && step->seen == COAST_CLOCK_FAILED)
        slurm_error("coast: job %u does not run at %u kHz: %s", stepd->job_id, step->plan.max_khz,
                    obstacle ? obstacle : "its CPUs did not take the limit, or are shared");
    share_news(step);
}

static void cap(void *context, const struct coast_claim *claim, const cpu_set_t *cpus)
{
    const struct coast_step *step = context;

    coast_stepd_mend_table(&step->stepd, step->ledger, sysfs_root, cpus);
    coast_stepd_cap(&step->stepd, claim, cpus);
}

static void destroy(struct coast_step *step)
{
    coast_stepd_close(&step->stepd);
    coast_ledger_close(step->ledger);
    free(step);
}

static struct coast_step *create(spank_t spank)
{
    struct coast_step *step = calloc(1, sizeof *step);

    if (!step)
        return NULL;
    step->clocks = (struct coast_clocks){sysfs_root, cap, step};
    if (!coast_stepd_open(&step->stepd, spank))
        slurm_error("coast: cannot find this step's CPUs; is spank_coast.so built for this Slurm?");
    else if (!(step->ledger = coast_ledger_open(ledger_directory, step->stepd.node)))
        slurm_error("coast: cannot use %s: %m", ledger_directory);
    if (step->ledger)
        return step;
    destroy(step);
    return NULL;
}

struct coast_step *coast_step_begin(spank_t spank, int64_t look_seconds)
{
    struct coast_step *step = create(spank);

    if (!step)
        return NULL;
    learn_plan(step);
    if (step->plan.max_khz &&
        (!step->stepd.has_request || coast_stepd_requests(&step->stepd, &step->plan)))
        coast_stepd_stand_down(&step->stepd, spank);
    if (begin(step->ledger)) {
        join(step);
        end(step->ledger);
    } else {
        step->seen = COAST_CLOCK_FAILED;
    }
    if (!step->plan.unknown) /* or the step would wait for the controller twice */
        report(step);
    if (step->seen != COAST_CLOCK_FAILED)
        step->watch = coast_watch_start(step->ledger, sysfs_root, &step->plan, look_seconds);
    return step;
}

static void leave(struct coast_step *step)
{
    struct coast_claim *claim = coast_ledger_mine(step->ledger);

    if (claim) {
        read_back(step, claim);
        share_news(step);
        coast_ledger_forget(step->ledger, step->stepd.job_id, false);
        claim = coast_ledger_mine(step->ledger);
        claim->pid = 0;
        claim->expires = time(NULL) + MEMORY_SECONDS;
    }
    coast_settle(step->ledger, &step->clocks, NULL);
}

void coast_step_end(struct coast_step *step)
{
    if (!step)
        return;
    coast_watch_stop(step->watch);
    if (begin(step->ledger)) {
        leave(step);
        end(step->ledger);
    }
    report(step);
    destroy(step);
}

void coast_step_sweep(const char *node, uint32_t job_id)
{
    const struct coast_clocks clocks = {.root = sysfs_root};
    struct coast_ledger *ledger = coast_ledger_open(ledger_directory, node);

    if (ledger && begin(ledger)) {
        coast_ledger_forget(ledger, job_id, true);
        coast_settle(ledger, &clocks, NULL);
        end(ledger);
    }
    coast_ledger_close(ledger);
}
