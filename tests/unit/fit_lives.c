/* Drawn clusters through time, with the real plans, timers and rounds. Every job uses all the time
 * that it is given. No cap is ever passed, and every job starts unless it can never fit. */
#include "tests/unit/fit_support.h"

#include "solver/timers/timers.h"

#include <string.h>

enum {
    TICK = 10,
    LONGEST = 3 * 86400
};

struct life {
    struct cluster cluster;
    struct coast_planner *planner;
    bool barred[MOST_JOBS]; /* per run, whatever its timers say */
    int64_t plan_at, round_at;
    int arrivals, started, slowed;
};

static int64_t end_of(const struct coast_run *run)
{
    return run->start + run->limit + run->granted;
}

static void remove_run(struct life *life, int index)
{
    struct cluster *cluster = &life->cluster;
    int first = cluster->runs[index].first_usage, count = cluster->runs[index].usage_count;
    cluster->snapshot.usage_count -= count;
    memmove(cluster->usages + first, cluster->usages + first + count,
            (size_t)(cluster->snapshot.usage_count - first) * sizeof *cluster->usages);
    for (cluster->view.run_count--; index < cluster->view.run_count; index++) {
        cluster->runs[index] = cluster->runs[index + 1];
        cluster->runs[index].first_usage -= count;
        life->barred[index] = life->barred[index + 1];
    }
}

/* A job that is suspended here stays so until it is cancelled. */
static void follow_runs(struct life *life)
{
    struct cluster *cluster = &life->cluster;
    int64_t now = cluster->snapshot.now;
    for (int i = cluster->view.run_count - 1; i >= 0; i--) {
        struct coast_run *run = &cluster->runs[i];
        bool was_barred = run->bar.set, suspends = below(cluster, 2000) == 0;
        const struct coast_timers timers = {.end = end_of(run),
                                            .overtime = run->overtime,
                                            .warning = run->tail,
                                            .deadline = COAST_NEVER,
                                            .killed_at = COAST_NEVER,
                                            .step_end = COAST_NEVER};
        run->suspended |= suspends;
        run->bar = (struct coast_bar){.set = life->barred[i] || run->suspended,
                                      .why = COAST_WHY_OWN_CLOCK};
        coast_timers_apply(&timers, now, run);
        for (int at = run->first_usage; at < run->first_usage + run->usage_count; at++)
            cluster->usages[at].limit_end = cluster->usages[at].expected_end = end_of(run);
        if (now >= end_of(run) + run->overtime)
            remove_run(life, i);
        else if (run->bar.set == was_barred && !suspends)
            continue;
        life->plan_at = life->round_at = now;
    }
}

/* Jobs that can never start are cancelled. */
static void start_jobs(struct life *life)
{
    struct cluster *cluster = &life->cluster;
    struct coast_plan plan;
    plan_starts(cluster, life->planner, &plan);
    life->plan_at = plan.replan_at;
    cluster->snapshot.job_count = 0;
    for (int i = 0; i < plan.decision_count; i++) {
        if (plan.decisions[i].action == COAST_START) {
            const struct coast_run *run = start_on(cluster, &cluster->jobs[i],
                                                   planned_nodes(&plan, i), cluster->snapshot.now);
            life->barred[run - cluster->runs] = run->bar.set;
            life->round_at = cluster->snapshot.now;
            life->started++;
        } else if (plan.decisions[i].action == COAST_WAIT && !plan.decisions[i].no_power) {
            cluster->jobs[cluster->snapshot.job_count++] = cluster->jobs[i];
        }
    }
    coast_plan_clear(&plan);
}

static void set_clocks(struct life *life)
{
    struct cluster *cluster = &life->cluster;
    struct coast_setting settings[MOST_JOBS];
    struct coast_round_summary summary;
    struct coast_error error = {""};
    if (coast_clock_round(&cluster->view, settings, &summary, &error) < 0)
        fail_msg("%s", error.text);
    life->round_at = summary.again_at;
    for (int i = 0; i < cluster->view.run_count; i++) {
        struct coast_run *run = &cluster->runs[i];
        run->lease = settings[i].lease;
        if (settings[i].limit - run->limit > run->granted)
            run->granted = settings[i].limit - run->limit;
        life->slowed += settings[i].why == COAST_WHY_POWER_CAP;
    }
}

static int level_of(const uint32_t *table, uint32_t khz)
{
    int level = 0;
    while (level < LEVELS - 1 && table[level] != khz)
        level++;
    return level;
}

static double draw_of(const struct cluster *cluster, const struct coast_cap *cap)
{
    double watts = idle_watts(cluster, cap);
    for (const struct coast_run *run = cluster->runs; run < cluster->runs + cluster->view.run_count;
         run++) {
        bool leased = cluster->snapshot.now < run->lease.until;
        if (!run->suspended)
            watts += added_watts(cluster, cap, cluster->usages + run->first_usage, run->usage_count,
                                 level_of(KHZ, leased ? run->lease.khz : 0),
                                 level_of(GPU_KHZ, leased ? run->lease.gpu_khz : 0));
    }
    return watts;
}

static void live(struct life *life, int seed)
{
    struct cluster *cluster = &life->cluster;
    int64_t *now = &cluster->snapshot.now;
    for (; life->arrivals < MOST_JOBS || cluster->snapshot.job_count || cluster->view.run_count;
         *now += TICK) {
        if (*now > NOW + LONGEST)
            fail_msg("seed %d: a job that can fit never starts", seed);
        follow_runs(life);
        if (life->arrivals < MOST_JOBS && below(cluster, 20) == 0) {
            cluster->jobs[cluster->snapshot.job_count++] = draw_job(cluster, ++life->arrivals);
            life->plan_at = *now;
        }
        if (*now >= life->plan_at)
            start_jobs(life);
        if (*now + TICK > life->round_at)
            set_clocks(life);
        for (const struct coast_cap *cap = cluster->caps;
             cap < cluster->caps + cluster->view.cap_count; cap++)
            if (*now >= cap->from && *now < cap->until && draw_of(cluster, cap) > cap->watts)
                fail_msg("seed %d: %.1f W under a cap of %.1f W, after %d s", seed,
                         draw_of(cluster, cap), cap->watts, (int)(*now - NOW));
    }
}

static void caps_hold_and_every_job_that_can_fit_starts(void **state)
{
    (void)state;
    int started = 0, slowed = 0, seeds = (int)seed_count(150);
    for (int seed = 1; seed <= seeds; seed++) {
        struct life life = {.planner = coast_planner_create()};
        draw_cluster(&life.cluster, (uint64_t)seed);
        live(&life, seed);
        started += life.started;
        slowed += life.slowed > 0;
        coast_planner_destroy(life.planner);
        coast_sets_clear(&life.cluster.snapshot.sets);
    }
    assert_true(started > seeds * MOST_JOBS / 2 && slowed > seeds / 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(caps_hold_and_every_job_that_can_fit_starts)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
