/* The rule for what fits, against a search of every set of nodes, every clock of every job, and
 * every minute. The search shares no code with the rule. */
#include "tests/unit/fit_support.h"

enum {
    TOP = LEVELS - 1,
    SIGNAL_LEAD = 10
};

/* A job that keeps one pair of clocks. */
struct way {
    int cpu, gpu;
    int64_t fast_from, end;
};

static double stretch_at(int level)
{
    return (double)KHZ[TOP] / KHZ[level];
}

static int64_t fewer(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

/* Its limit, with what the rest of it would lose at this level, in whole minutes. */
static int64_t limit_at(const struct coast_run *run, int64_t now, int level)
{
    double lost = (double)(run->start + run->limit - now) * (stretch_at(level) - 1);
    return run->limit + MINUTE * (int64_t)ceil(lost / MINUTE - 1e-9);
}

static bool may_keep(const struct coast_run *run, int64_t now, int level)
{
    int64_t limit = limit_at(run, now, level);
    return level == TOP ||
           (!run->bar.set && stretch_at(level) <= run->max_slowdown && limit <= run->max_limit);
}

/* Nothing stops a round from slowing a job further for energy's sake, except a cap that begins
 * after it would have ended at these clocks. */
static int64_t latest_end(const struct cluster *cluster, const struct coast_run *run, int level)
{
    int64_t now = cluster->snapshot.now, grace = run->overtime + MINUTE;
    int lowest = run->bar.set ? TOP : run->max_slowdown >= 3 ? 0 : 1;
    int64_t end = run->start + fewer(limit_at(run, now, lowest), run->max_limit) + grace;
    for (int i = 0; i < cluster->view.cap_count; i++)
        if (cluster->caps[i].from >= run->start + limit_at(run, now, level) + grace)
            end = fewer(end, cluster->caps[i].from);
    return end;
}

/* A job's GPUs come down first, and its CPUs only once they are as low as MaxSlowdown allows. */
static bool is_on_ladder(const struct coast_run *run, int cpu, int gpu)
{
    if (run->belief.knob != COAST_KNOB_GPU || run->gpus_fixed)
        return gpu == TOP;
    return cpu == TOP || gpu == (run->max_slowdown >= 3 ? 0 : 1);
}

static double watts_at(const struct cluster *cluster, const struct coast_cap *cap, int index,
                       const struct way *way, int64_t time)
{
    const struct coast_run *run = &cluster->runs[index];
    bool fast = time >= way->fast_from;
    if (run->suspended || time >= way->end)
        return 0;
    return added_watts(cluster, cap, cluster->usages + run->first_usage, run->usage_count,
                       fast ? TOP : way->cpu, fast ? TOP : way->gpu);
}

static double draw_at(const struct cluster *cluster, const struct coast_cap *cap,
                      const struct way *ways, int64_t time)
{
    double watts = idle_watts(cluster, cap);
    for (int i = 0; i < cluster->view.run_count; i++)
        watts += watts_at(cluster, cap, i, &ways[i], time);
    return watts;
}

/* Draw rises only when a cap begins, now, or when a job goes back to full speed. */
static bool caps_hold(const struct cluster *cluster, const struct way *ways)
{
    for (const struct coast_cap *cap = cluster->caps; cap < cluster->caps + cluster->view.cap_count;
         cap++) {
        for (int i = -1; i < cluster->view.run_count; i++) {
            int64_t time = i < 0 ? cap->from : ways[i].fast_from;
            time = time > cluster->snapshot.now ? time : cluster->snapshot.now;
            if (time >= cap->from && time < cap->until &&
                draw_at(cluster, cap, ways, time) > cap->watts)
                return false;
        }
    }
    return true;
}

/* Whether the runs from this one on have clocks at which every cap holds. */
static bool have_clocks(const struct cluster *cluster, struct way *ways, int index)
{
    if (index == cluster->view.run_count)
        return caps_hold(cluster, ways);
    const struct coast_run *run = &cluster->runs[index];
    int64_t limit_end = run->start + run->limit;
    for (int pair = 0; pair < LEVELS * LEVELS; pair++) {
        int cpu = pair / LEVELS, gpu = pair % LEVELS, level = cpu < gpu ? cpu : gpu;
        if (!is_on_ladder(run, cpu, gpu) || !may_keep(run, cluster->snapshot.now, level))
            continue;
        ways[index] = (struct way){cpu, gpu,
                                   run->tail       ? limit_end - run->tail - SIGNAL_LEAD
                                   : run->overtime ? limit_end
                                                   : COAST_NEVER,
                                   latest_end(cluster, run, level)};
        if (have_clocks(cluster, ways, index + 1))
            return true;
    }
    return false;
}

static bool is_sound(const struct cluster *cluster)
{
    struct way ways[MOST_JOBS];
    return have_clocks(cluster, ways, 0);
}

static void remove_last_run(struct cluster *cluster)
{
    cluster->snapshot.usage_count -= cluster->runs[--cluster->view.run_count].usage_count;
}

static bool fits_now(struct cluster *cluster, const struct coast_job *job)
{
    bool fits = false;
    for (unsigned nodes = 1; nodes < 1U << cluster->snapshot.node_count && !fits; nodes++) {
        if (!may_have(cluster, job, nodes, cluster->snapshot.usage_count))
            continue;
        start_on(cluster, job, nodes, cluster->snapshot.now);
        fits = is_sound(cluster);
        remove_last_run(cluster);
    }
    return fits;
}

/* On the empty cluster: now, or when any cap ends. */
static bool fits_ever(const struct cluster *cluster, const struct coast_job *job)
{
    struct cluster empty = *cluster;
    empty.view.run_count = empty.snapshot.usage_count = 0;
    bool fits = fits_now(&empty, job);
    for (int i = 0; i < cluster->view.cap_count && !fits; i++) {
        empty.snapshot.now = cluster->caps[i].until;
        fits = empty.snapshot.now < COAST_NEVER && fits_now(&empty, job);
    }
    return fits;
}

/* Only such as the caps have room for. */
static void draw_runs(struct cluster *cluster)
{
    for (int tries = 0; tries < 12 && cluster->view.run_count < 3; tries++) {
        struct coast_job job = draw_job(cluster, 100 + tries);
        unsigned nodes = 1 + (unsigned)below(cluster, (1 << cluster->snapshot.node_count) - 1);
        if (!may_have(cluster, &job, nodes, cluster->snapshot.usage_count))
            continue;
        start_on(cluster, &job, nodes, NOW - below(cluster, 6) * MINUTE)->suspended =
            below(cluster, 5) == 0;
        if (!is_sound(cluster))
            remove_last_run(cluster);
    }
}

struct tally {
    int started, held, hopeless;
};

/* Of a job that is alone in the queue, and does not wait for energy's sake. */
static void check_alone(struct cluster *cluster, const struct coast_decision *decision,
                        uint64_t seed, struct tally *tally)
{
    if (decision->action == COAST_START) {
        tally->started++;
        return;
    }
    if (fits_now(cluster, &cluster->jobs[0]))
        fail_msg("seed %d: a job that fits is held", (int)seed);
    if (decision->action == COAST_WAIT &&
        decision->no_power == fits_ever(cluster, &cluster->jobs[0]))
        fail_msg("seed %d: no_power is %d", (int)seed, decision->no_power);
    tally->hopeless += decision->no_power;
    tally->held += decision->reason == COAST_REASON_POWER_CAP && !decision->no_power;
}

static void plan_afresh(struct cluster *cluster, int jobs, struct coast_plan *plan)
{
    struct coast_planner *planner = coast_planner_create();
    for (; cluster->snapshot.job_count < jobs; cluster->snapshot.job_count++)
        cluster->jobs[cluster->snapshot.job_count] =
            draw_job(cluster, cluster->snapshot.job_count + 1);
    cluster->jobs[0].max_wait = 0;
    plan_starts(cluster, planner, plan);
    coast_planner_destroy(planner);
}

static void a_job_starts_if_and_only_if_it_fits(void **state)
{
    (void)state;
    struct tally tally = {0};
    struct cluster cluster;
    uint64_t seeds = seed_count(3000);
    for (uint64_t seed = 1; seed <= seeds; seed++) {
        draw_cluster(&cluster, seed);
        draw_runs(&cluster);
        struct coast_plan plan;
        plan_afresh(&cluster, 1, &plan);
        check_alone(&cluster, plan.decisions, seed, &tally);
        coast_plan_clear(&plan);
        plan_afresh(&cluster, 3, &plan);
        for (int i = 0; i < plan.decision_count; i++)
            if (plan.decisions[i].action == COAST_START)
                start_on(&cluster, &cluster.jobs[i], planned_nodes(&plan, i), NOW);
        if (!is_sound(&cluster))
            fail_msg("seed %d: no clocks hold the caps with the jobs that start", (int)seed);
        coast_plan_clear(&plan);
        coast_sets_clear(&cluster.snapshot.sets);
    }
    assert_true(tally.started > (int)seeds / 20 && tally.held > (int)seeds / 20 &&
                tally.hopeless > (int)seeds / 20);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(a_job_starts_if_and_only_if_it_fits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
