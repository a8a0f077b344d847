/* Slurm tells a scheduler plugin nothing, so the agent polls the controller's time stamps. A change
 * leads to a scan, and a scan to a plan only if its fingerprint is new or the last plan asked for
 * one. pacing.h says when. */
#include "plugin/sched/agent.h"

#include "plugin/sched/act/apply.h"
#include "plugin/sched/base/monotonic.h"
#include "plugin/sched/base/thread.h"
#include "plugin/sched/clock/answers.h"
#include "plugin/sched/cycle.h"
#include "plugin/sched/hold/forecast.h"
#include "plugin/sched/hold/hard.h"
#include "plugin/sched/hold/watchdog.h"
#include "plugin/sched/pacing.h"
#include "plugin/sched/settings.h"
#include "plugin/sched/solver.h"
#include "plugin/sched/standing.h"
#include "solver/caps/manual.h"
#include "solver/caps/survey.h"

#include <stdlib.h>
#include <string.h>

#define POLL (100 * MILLISECOND)
/* To close gates before Slurm's first pass, and to put back the forecasts that each pass wipes. */
#define QUICK_POLL (20 * MILLISECOND)
#define FAILURE_REST (30 * SECOND)
#define REMEMBER_PERIOD (60 * SECOND)
/* Between looks at the nodes' meters. Without a cap, new readings serve only to notice faults. */
#define CAPPED_METER_POLL (SECOND / 2)
#define METER_POLL (10 * SECOND)
#define MEASURE_REST (2 * SECOND) /* between the readings that scoast cap asks for */

struct agent {
    pthread_t thread;
    atomic_bool quit;
    atomic_int owners; /* the thread, and whoever started it */
    bool beside, warned_beside;
    struct intake *intake;
    struct desk *desk;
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

    int64_t meters_polled, measured; /* by monotonic_now */
    bool readings_wait;              /* for a scan */
    int64_t asked, answered;         /* as the desk counts requests */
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
    settings_clear(&agent->settings, agent->intake);
    solver_destroy(agent->solver);
    scene_destroy(cycle->scene);
    control_clear(&cycle->control);
    limits_clear(&cycle->limits);
    cache_clear(&cycle->cache);
    shapes_clear(&cycle->shapes);
    coast_learning_clear(&cycle->learning);
}

/* coast.conf, unless it is missing or turns coast off. */
static const struct coast_conf *conf_in_force(struct agent *agent)
{
    const struct coast_conf *conf = agent->settings.conf;
    if (!conf || conf->mode == COAST_MODE_OFF)
        return NULL;
    if (!agent->beside || conf->beside == COAST_BESIDE_BACKFILL)
        return conf;
    if (!agent->warned_beside)
        error("coast: set SchedulerType=sched/coast in slurm.conf, or Beside=Backfill in "
              "coast.conf; Slurm schedules as stock");
    agent->warned_beside = true;
    return NULL;
}

/* Decides whether jobs are managed at all just now. The clocks go on while the planner is down. */
static void choose_conf(struct agent *agent)
{
    struct queue *queue = &agent->cycle.queue;
    struct control *control = &agent->cycle.control;
    const struct coast_conf *loaded = agent->settings.conf, *conf = conf_in_force(agent);
    enum coast_stock_cause stand_down = conf ? COAST_STOCK_NONE : COAST_STOCK_DISABLED;
    if (conf && (monotonic_now() < agent->failed_until || solver_busy(agent->solver)))
        stand_down = COAST_STOCK_PLANNER_FAILED;
    if (stand_down != queue->stand_down)
        agent->scanned = 0;
    queue->stand_down = stand_down;
    queue->conf = stand_down == COAST_STOCK_NONE ? conf : NULL;
    queue->hard = coast_conf_is_hard(queue->conf);
    control->conf = conf;
    control->interval = loaded ? loaded->clock_interval : COAST_CLOCK_INTERVAL;
    if (queue->conf && queue->conf->mode == COAST_MODE_ON)
        intake_open(agent->intake, conf, queue->jobs_waiting, queue->exposed);
    else
        intake_replace(agent->intake, loaded, NULL);
}

static bool forecasts_wiped(const struct queue *queue)
{
    const job_record_t *job = queue->sentinel ? find_job_record(queue->sentinel) : NULL;
    return job && forecast_wiped(job);
}

/* A reading moves none of Slurm's stamps. Needs the node lock. */
static void poll_meters(struct agent *agent)
{
    const struct control *control = &agent->cycle.control;
    int64_t period = control->conf && control->conf->cap_count ? CAPPED_METER_POLL : METER_POLL;
    if (!control->conf || monotonic_now() < agent->meters_polled + period)
        return;
    agent->meters_polled = monotonic_now();
    agent->readings_wait = meters_have_news(&control->meters);
}

/* Slurm's stamps are whole seconds, so a change in the second of the last look may be unseen. */
static bool poll_controller(struct agent *agent, struct signs *signs)
{
    if (!locks_take(&agent->cycle.locks, LOCK_TO_LOOK))
        return false;
    time_t since = agent->scanned;
    signs->changed = last_job_update >= since || last_node_update >= since ||
                     last_part_update >= since || last_resv_update >= since ||
                     forecasts_wiped(&agent->cycle.queue);
    signs->conf_changed = slurm_conf.last_update != agent->conf_update;
    signs->conf_unsure =
        slurm_conf.last_update >= agent->conf_read && time(NULL) > agent->conf_read;
    agent->conf_update = slurm_conf.last_update;
    if (signs->conf_changed)
        settings_locate(&agent->settings);
    poll_meters(agent);
    locks_release(&agent->cycle.locks);
    return true;
}

static void decide_anew(struct agent *agent)
{
    agent->scanned = 0;
    agent->fingerprint = 0;
    agent->cycle.control.urgent = true;
}

static void read_conf(struct agent *agent, bool again)
{
    agent->conf_read = time(NULL);
    settings_load(&agent->settings, agent->intake, again);
    decide_anew(agent);
}

static bool same_cap(const struct coast_cap *held, const struct coast_cap *wanted)
{
    return held ? held->watts == wanted->watts && held->from == wanted->from &&
                      held->until == wanted->until && held->hard == wanted->hard
                : !(wanted->watts > 0);
}

static void measure(struct agent *agent)
{
    if (monotonic_now() < agent->measured + MEASURE_REST ||
        !locks_take(&agent->cycle.locks, LOCK_TO_TEND))
        return;
    meters_ask_nodes();
    locks_release(&agent->cycle.locks);
    agent->measured = monotonic_now();
}

/* The manual cap becomes one of coast.conf's, whose caps only this thread reads. */
static void follow_desk(struct agent *agent)
{
    struct desk_news news = desk_look(agent->desk);
    struct coast_conf *conf = agent->settings.conf;
    agent->asked = news.asked;
    if (news.measure)
        measure(agent);
    if (!conf || same_cap(coast_conf_manual_cap(conf), &news.cap) ||
        !coast_conf_set_manual_cap(conf, &news.cap))
        return;
    if (!(news.cap.watts > 0))
        info("coast: the power cap that scoast cap set has ended");
    decide_anew(agent);
    agent->pacing.rest_until = 0;
    agent->cycle.gates_restored &= !news.cap.hard;
}

static void remember(struct agent *agent)
{
    settings_remember(&agent->settings, &agent->cycle.learning,
                      agent->planned ? solver_planner(agent->solver) : NULL);
    agent->planned = false;
    agent->remembered = monotonic_now();
}

static void set_in_charge(struct agent *agent, bool in_charge)
{
    if (in_charge && !agent->in_charge) {
        struct control *control = &agent->cycle.control;
        settings_recall(&agent->settings, &agent->cycle.learning, solver_planner(agent->solver));
        control->promises = true; /* waiting jobs keep theirs, though no plan tells of them yet */
        journal_recall(&control->journal, agent->settings.journal_path);
        joules_recall(&control->joules, agent->settings.journal_path);
        refunds_recall(&agent->cycle.limits.refunds, agent->settings.journal_path);
        desk_open(agent->desk, agent->settings.cap_path);
        agent->answered = 0;
        agent->scanned = 0;
    } else if (!in_charge && agent->in_charge) {
        desk_close(agent->desk);
        remember(agent);
        cache_clear(&agent->cycle.cache);
        agent->cycle.gates_restored = false;
    }
    agent->in_charge = in_charge;
}

static void plan(struct agent *agent, int64_t begun)
{
    struct cycle *cycle = &agent->cycle;
    int jobs = cycle->scene->snapshot.job_count;
    int64_t solve_start = monotonic_now();
    struct coast_error reason;
    control_before_plan(&cycle->control, cycle->scene);
    if (solver_run(agent->solver, &cycle->scene, &agent->quit, &reason) < 0) {
        if (!atomic_load(&agent->quit))
            error("coast: planning failed: %s; waiting jobs go back to stock Slurm", reason.text);
        agent->failed_until = monotonic_now() + FAILURE_REST;
        return;
    }
    int64_t solve_time = monotonic_now() - solve_start;
    control_after_plan(&cycle->control, cycle->scene);
    int running = cycle->scene->run_count;
    struct applied applied = apply_plan(&cycle->queue, &cycle->control, cycle->scene);
    hard_apply(&cycle->queue, cycle->scene, &cycle->locks);
    limits_review_starts(&cycle->limits, cycle->scene, &cycle->locks, running);
    agent->planned = true;
    agent->fingerprint = cycle->scene->fingerprint;
    pacing_planned(&agent->pacing, cycle->scene, applied.unfinished, begun);
    debug("coast: cycle jobs=%d started=%d lock_max_us=%" PRId64 " scan_us=%" PRId64
          " solve_us=%" PRId64 " start_us=%" PRId64 " total_us=%" PRId64,
          jobs, applied.started, cycle->locks.longest, solve_start - begun, solve_time,
          applied.start_time, monotonic_now() - begun);
}

/* After a round. A status is made only while someone waits for one. */
static void tell_desk(struct agent *agent)
{
    const struct settings *settings = &agent->settings;
    const struct coast_conf *conf = agent->cycle.control.conf;
    const struct scene *scene = agent->cycle.scene;
    if (!scene || scene->failed)
        return;
    struct desk_facts facts = {.on = conf && conf->mode == COAST_MODE_ON,
                               .idle_watts =
                                   coast_cap_idle_watts(&scene->view, &(struct coast_cap){0})};
    for (int i = 0; i < scene->snapshot.node_count && !facts.has_models; i++)
        facts.has_models = scene->snapshot.nodes[i].model >= 0;
    desk_inform(agent->desk, facts);
    if (agent->asked == agent->answered)
        return;
    struct coast_cap_status status = {.answered = agent->asked, .complaint = settings->complaint};
    if (settings->conf)
        snprintf(status.mode, sizeof status.mode, "%s",
                 settings_mode_name(conf ? conf->mode : COAST_MODE_OFF));
    if (standing_describe(&agent->cycle, settings->conf, &status))
        desk_publish(agent->desk, &status);
    coast_cap_status_clear(&status);
    agent->answered = agent->asked;
}

static void run_cycle(struct agent *agent, bool in_burst)
{
    struct cycle *cycle = &agent->cycle;
    int64_t begun = monotonic_now();
    time_t second = time(NULL);
    if (!in_burst)
        intake_end_burst(agent->intake);
    cycle->locks.longest = 0;
    if (!cycle_scan(cycle, agent->settings.conf))
        return;
    agent->scanned = second;
    agent->readings_wait = false;
    struct scene *scene = cycle->scene;
    cycle->queue.exposed = cycle->queue.exposed && scene->to_decide > 0;
    bool put_off = scene->to_decide > 0 && in_burst;
    if (scene->to_decide > 0 && !in_burst) {
        scene_finish(scene);
        if (scene->failed ||
            pacing_plan_now(&agent->pacing, scene, scene->fingerprint != agent->fingerprint))
            plan(agent, begun);
    }
    control_run(&cycle->control, cycle->scene);
    tell_desk(agent);
    cycle->queue.decided_scans += !put_off;
    pacing_cycle_ended(&agent->pacing, cycle->scene, begun, put_off);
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
    if (agent->in_charge)
        follow_desk(agent);
    choose_conf(agent);
    if (!agent->in_charge)
        return;
    cycle->control.dearness = settings_dearness(&agent->settings);
    answers_take(&cycle->control);
    bool in_burst = pacing_in_burst(news) && !queue_observes(&cycle->queue);
    bool changed = signs.changed || !agent->scanned || (news->burst_first && !in_burst) ||
                   agent->readings_wait || agent->asked != agent->answered;
    if (pacing_scan_now(&agent->pacing, cycle->control.due, changed, in_burst))
        run_cycle(agent, in_burst);
    if (cycle->cache.needs_save)
        schedule_job_save();
    cycle->cache.needs_save = false;
    if (monotonic_now() > agent->remembered + REMEMBER_PERIOD)
        remember(agent);
}

static void *run(void *context)
{
    struct agent *agent = context;
    pthread_setname_np(pthread_self(), "coast_agent");
    while (!atomic_load(&agent->quit)) {
        bool quick = !agent->in_charge || agent->cycle.queue.sentinel;
        struct intake_news news = intake_wait(agent->intake, quick ? QUICK_POLL : POLL);
        if (!atomic_load(&agent->quit))
            tick(agent, &news);
    }
    set_in_charge(agent, false);
    clear(agent);
    release(agent);
    return NULL;
}

struct agent *agent_start(struct intake *intake, struct inbox *inbox, struct desk *desk,
                          bool beside)
{
    struct agent *agent = watchdog_start() ? calloc(1, sizeof *agent) : NULL;
    if (!agent)
        return NULL;
    agent->beside = beside;
    agent->owners = 2;
    agent->pacing.plan_at = COAST_NEVER;
    agent->remembered = monotonic_now();
    agent->conf_update = slurm_conf.last_update;
    agent->intake = intake;
    agent->desk = desk;
    struct cycle *cycle = &agent->cycle;
    cycle->queue.cache = &cycle->cache;
    cycle->control = (struct control){.cache = &cycle->cache,
                                      .locks = &cycle->locks,
                                      .learning = &cycle->learning,
                                      .inbox = inbox};
    agent->solver = solver_create();
    settings_locate(&agent->settings);
    int status = ENOMEM;
    if (control_init(&cycle->control) && coast_learning_init(&cycle->learning) && agent->solver) {
        read_conf(agent, false);
        settings_recall_cap(&agent->settings); /* a hard cap holds the very first submission */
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
    intake_wake(agent->intake);
    /* Outside a shutdown the caller holds the locks that the agent may be waiting for. */
    struct timespec until = realtime_after(slurmctld_config.shutdown_time ? 5 * SECOND : POLL);
    if (pthread_timedjoin_np(agent->thread, NULL, &until) != 0)
        pthread_detach(agent->thread);
    release(agent);
}
