/* Slurm tells a scheduler plugin nothing, so the agent polls the controller's time stamps. A change
 * leads to a scan, and a scan to a plan only if its fingerprint is new or the last plan asked for
 * one. pacing.h says when. */
#include "plugin/sched/agent.h"

#include "plugin/sched/clock/answers.h"
#include "plugin/sched/hold/keeper.h"
#include "plugin/sched/monotonic.h"
#include "plugin/sched/pacing.h"
#include "plugin/sched/settings.h"
#include "plugin/sched/solver.h"

#include <stdlib.h>
#include <string.h>

#define POLL (100 * MILLISECOND)
/* To close gates before Slurm's first pass, and to put back the forecasts that each pass wipes. */
#define QUICK_POLL (20 * MILLISECOND)
#define FAILURE_REST (30 * SECOND)
#define REMEMBER_PERIOD (60 * SECOND)

struct agent {
    pthread_t thread;
    atomic_bool quit;
    atomic_int owners; /* the thread, and whoever started it */
    bool beside, warned_beside;
    struct settings settings;
    struct cycle cycle;
    struct solver *solver;
    bool in_charge;

    unsigned reconfigures;
    time_t conf_update; /* slurm.conf's, when coast.conf was read */
    time_t conf_read;
    time_t scanned;       /* the second in which the last whole scan began */
    uint64_t fingerprint; /* of the last scene that was planned */
    struct pacing pacing;
    int64_t failed_until;
    int64_t remembered; /* when what was learned was last saved */
    bool planned;       /* since then */
};

/* What a poll found. */
struct signs {
    bool changed;
    bool conf_changed, conf_unsure;
};

static void release(struct agent *agent)
{
    if (atomic_fetch_sub(&agent->owners, 1) == 1)
        free(agent);
}

static void clear(struct agent *agent)
{
    struct cycle *cycle = &agent->cycle;
    settings_clear(&agent->settings, cycle->intake);
    solver_destroy(agent->solver);
    scene_destroy(cycle->scene);
    control_clear(&cycle->control);
    ledger_clear(&cycle->ledger);
    shapes_clear(&cycle->shapes);
    coast_history_destroy(cycle->history);
}

/* Decides whether jobs are managed at all just now. */
static void choose_conf(struct agent *agent)
{
    struct cycle *cycle = &agent->cycle;
    const struct coast_conf *conf = agent->settings.conf;
    const char *before = cycle->stand_down;
    cycle->stand_down = NULL;
    if (!conf || conf->mode == COAST_MODE_OFF) {
        cycle->stand_down = "disabled";
    } else if (agent->beside && conf->beside != COAST_BESIDE_BACKFILL) {
        cycle->stand_down = "disabled";
        if (!agent->warned_beside)
            error("coast: set SchedulerType=sched/coast in slurm.conf, or Beside=Backfill in "
                  "coast.conf; Slurm schedules as stock");
        agent->warned_beside = true;
    } else if (clock_now() < agent->failed_until || solver_busy(agent->solver)) {
        cycle->stand_down = "planner_failed";
    }
    cycle->conf = cycle->stand_down ? NULL : conf;
    bool may_run = conf && (!agent->beside || conf->beside == COAST_BESIDE_BACKFILL);
    cycle->control.conf = conf;
    cycle->control.mode = may_run ? conf->mode : COAST_MODE_OFF;
    if (cycle->stand_down != before)
        agent->scanned = 0;
    if (cycle->conf && conf->mode == COAST_MODE_ON)
        intake_open(cycle->intake, conf, cycle->jobs_waiting, cycle->exposed);
    else
        intake_replace(cycle->intake, conf, NULL);
}

static bool forecasts_wiped(const struct cycle *cycle)
{
    const job_record_t *job = cycle->sentinel ? find_job_record(cycle->sentinel) : NULL;
    return job && forecast_wiped(job);
}

/* Slurm's stamps are whole seconds, so a change in the second of the last look may be unseen. */
static bool poll_controller(struct agent *agent, struct signs *signs)
{
    if (!locks_take(&agent->cycle.locks, LOCK_TO_LOOK))
        return false;
    time_t since = agent->scanned;
    signs->changed = last_job_update >= since || last_node_update >= since ||
                     last_part_update >= since || last_resv_update >= since ||
                     forecasts_wiped(&agent->cycle);
    signs->conf_changed = slurm_conf.last_update != agent->conf_update;
    signs->conf_unsure =
        slurm_conf.last_update >= agent->conf_read && time(NULL) > agent->conf_read;
    agent->conf_update = slurm_conf.last_update;
    if (signs->conf_changed)
        settings_locate(&agent->settings);
    locks_release(&agent->cycle.locks);
    return true;
}

static void read_conf(struct agent *agent, bool again)
{
    agent->conf_read = time(NULL);
    settings_load(&agent->settings, agent->cycle.intake, again);
    agent->scanned = 0;
    agent->fingerprint = 0;
    agent->cycle.control.urgent = true;
}

static void remember(struct agent *agent)
{
    struct cycle *cycle = &agent->cycle;
    struct learned changed = {cycle->history_changed ? cycle->history : NULL,
                              cycle->control.profiles_changed ? cycle->control.profiles : NULL,
                              agent->planned ? solver_planner(agent->solver) : NULL};
    settings_remember(&agent->settings, changed);
    cycle->history_changed = cycle->control.profiles_changed = agent->planned = false;
    agent->remembered = clock_now();
}

static void set_in_charge(struct agent *agent, bool in_charge)
{
    if (in_charge && !agent->in_charge) {
        struct control *control = &agent->cycle.control;
        settings_recall(&agent->settings, (struct learned){agent->cycle.history, control->profiles,
                                                           solver_planner(agent->solver)});
        control->promises = true; /* waiting jobs keep theirs, though no plan tells of them yet */
        journal_recall(&control->journal, agent->settings.journal_path);
        agent->scanned = 0;
    } else if (!in_charge && agent->in_charge) {
        remember(agent);
        ledger_clear(&agent->cycle.ledger);
        agent->cycle.rescued = false;
    }
    agent->in_charge = in_charge;
}

static void plan(struct agent *agent, int64_t begun)
{
    struct cycle *cycle = &agent->cycle;
    int jobs = cycle->scene->snapshot.job_count;
    int64_t solve_start = clock_now();
    struct coast_error reason;
    control_before_plan(cycle);
    if (solver_run(agent->solver, &cycle->scene, &agent->quit, &reason) < 0) {
        if (!atomic_load(&agent->quit))
            error("coast: planning failed: %s; waiting jobs go back to stock Slurm", reason.text);
        agent->failed_until = clock_now() + FAILURE_REST;
        return;
    }
    int64_t solve_time = clock_now() - solve_start;
    control_after_plan(cycle);
    cycle_apply(cycle);
    agent->planned = true;
    agent->fingerprint = cycle->scene->fingerprint;
    pacing_planned(&agent->pacing, cycle, begun);
    debug("coast: cycle jobs=%d started=%d lock_max_us=%" PRId64 " scan_us=%" PRId64
          " solve_us=%" PRId64 " start_us=%" PRId64 " total_us=%" PRId64,
          jobs, cycle->started, cycle->locks.longest, solve_start - begun, solve_time,
          cycle->start_time, clock_now() - begun);
}

static void run_cycle(struct agent *agent, bool in_burst)
{
    struct cycle *cycle = &agent->cycle;
    int64_t begun = clock_now();
    time_t second = time(NULL);
    if (!in_burst)
        intake_end_burst(cycle->intake);
    cycle->locks.longest = 0;
    if (!cycle_scan(cycle))
        return;
    agent->scanned = second;
    struct scene *scene = cycle->scene;
    cycle->exposed = cycle->exposed && scene->to_decide > 0;
    bool put_off = scene->to_decide > 0 && in_burst;
    if (scene->to_decide > 0 && !in_burst) {
        scene_finish(scene);
        if (scene->failed ||
            pacing_plan_now(&agent->pacing, scene, scene->fingerprint != agent->fingerprint))
            plan(agent, begun);
    }
    control_run(cycle);
    cycle->rounds += !put_off;
    pacing_cycle_ended(&agent->pacing, cycle, begun, put_off);
    scene_destroy(cycle->scene);
    cycle->scene = NULL;
}

static void tick(struct agent *agent, const struct intake_news *news)
{
    struct cycle *cycle = &agent->cycle;
    struct signs signs = {0};
    set_in_charge(agent, poll_controller(agent, &signs));
    bool asked = signs.conf_changed || news->reconfigures != agent->reconfigures;
    if (agent->in_charge && (asked || signs.conf_unsure)) {
        read_conf(agent, !asked);
        agent->reconfigures = news->reconfigures;
    }
    choose_conf(agent);
    if (!agent->in_charge)
        return;
    answers_take(cycle);
    bool in_burst = pacing_in_burst(news) && !cycle_observes(cycle);
    bool changed = signs.changed || !agent->scanned || (news->burst_first && !in_burst);
    if (pacing_scan_now(&agent->pacing, cycle, changed, in_burst))
        run_cycle(agent, in_burst);
    if (cycle->ledger.needs_save)
        schedule_job_save();
    cycle->ledger.needs_save = false;
    if (clock_now() > agent->remembered + REMEMBER_PERIOD)
        remember(agent);
}

static void *run(void *context)
{
    struct agent *agent = context;
    pthread_setname_np(pthread_self(), "coast_agent");
    while (!atomic_load(&agent->quit)) {
        bool quick = !agent->in_charge || agent->cycle.sentinel;
        struct intake_news news = intake_wait(agent->cycle.intake, quick ? QUICK_POLL : POLL);
        if (!atomic_load(&agent->quit))
            tick(agent, &news);
    }
    set_in_charge(agent, false);
    clear(agent);
    release(agent);
    return NULL;
}

struct agent *agent_start(struct intake *intake, struct inbox *inbox, bool beside)
{
    struct agent *agent = keeper_start() ? calloc(1, sizeof *agent) : NULL;
    if (!agent)
        return NULL;
    agent->beside = beside;
    agent->owners = 2;
    agent->pacing.plan_at = COAST_NEVER;
    agent->remembered = clock_now();
    agent->conf_update = slurm_conf.last_update;
    agent->cycle.intake = intake;
    agent->cycle.history = coast_history_create();
    agent->solver = solver_create();
    settings_locate(&agent->settings);
    int status = ENOMEM;
    if (control_init(&agent->cycle.control, inbox) && agent->cycle.history && agent->solver) {
        read_conf(agent, false);
        choose_conf(agent);
        status = start_thread(&agent->thread, run, agent);
    }
    if (status == 0)
        return agent;
    error("coast: cannot start: %s; Slurm schedules as stock", strerror(status));
    clear(agent);
    free(agent);
    return NULL;
}

void agent_stop(struct agent *agent)
{
    if (!agent)
        return;
    atomic_store(&agent->quit, true);
    intake_wake(agent->cycle.intake);
    /* Outside a shutdown the caller holds the locks that the agent may be waiting for. */
    struct timespec until = clock_timeout(slurmctld_config.shutdown_time ? 5 * SECOND : POLL);
    if (pthread_timedjoin_np(agent->thread, NULL, &until) != 0)
        pthread_detach(agent->thread);
    release(agent);
}
