/* A job that is bound by the CPU and uses its whole limit lives, second by second, under a
 * controller that is lied to, loses messages and dies now and then. */
#include "tests/unit/clock_support.h"

#include "solver/clock/check.h"

enum {
    SEEDS = 4000
};

static double draw(uint64_t *seed)
{
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (double)(*seed >> 11) * 0x1p-53;
}

static int64_t maybe(uint64_t *seed, int64_t base, int64_t most)
{
    return draw(seed) < 0.5 ? COAST_NEVER : base + (int64_t)(draw(seed) * (double)most);
}

struct life {
    struct site *site;
    struct coast_run *run;
    struct coast_setting heard[2]; /* by each of its nodes */
    int64_t limit, next_round;
    double work;
    bool capped;
};

static struct life begin_life(uint64_t *seed)
{
    struct site *site = site_create();
    site->nodes[1].model = draw(seed) < 0.5;
    site->models[1].turbo_khz = 3000000;
    site->view.interval = draw(seed) < 0.5 ? 5 : 60;
    struct coast_run *run = site_run(site, 0, 2, draw(seed));
    run->limit = 60 * (1 + (int64_t)(draw(seed) * 15));
    run->expected = draw(seed) * (double)run->limit;
    run->deadline = maybe(seed, NOW + run->limit, run->limit);
    run->needed_by = maybe(seed, NOW + run->limit, run->limit);
    run->end_by = maybe(seed, NOW + run->limit, 2 * run->limit);
    run->max_limit = maybe(seed, run->limit, 2 * run->limit);
    run->max_slowdown = 1 + 2.5 * draw(seed);
    return (struct life){site, run, .limit = run->limit, .next_round = NOW,
                         .capped = draw(seed) < 0.3};
}

static void hold_round(struct life *life, uint64_t *seed)
{
    struct site *site = life->site;
    struct coast_reading lie = {.kind = COAST_READING_MEASURED,
                                .sensitivity = draw(seed) * draw(seed),
                                .probe_at = site->snapshot.now};
    coast_belief_update(&life->run->belief, &lie);
    site->view.queue_count = site->view.cap_count = 0;
    if (draw(seed) < 0.3)
        site_queue(site, ALL_NODES, 1 + (int)(draw(seed) * 9));
    if (life->capped)
        site_cap(site, 800 + 400 * draw(seed));
    site_decide(site);
    const struct coast_setting *setting = &site->settings[0];
    life->limit = setting->limit > life->limit ? setting->limit : life->limit;
    life->run->lease = setting->lease;
    int heard = 0;
    for (int node = 0; setting->send && node < 2; node++) {
        if (draw(seed) < 0.8) {
            life->heard[node] = *setting;
            heard++;
        }
    }
    if (heard == 2)
        coast_lease_heard(&life->run->lease, 0);
    double rest = draw(seed) < 0.1 ? 20 : 1;
    life->next_round =
        site->snapshot.now + 1 + (int64_t)(draw(seed) * rest * (double)site->view.interval);
}

/* Both types of node run at 3 GHz at full speed. */
static double node_rate(const struct coast_setting *order, double time)
{
    double phase = (time - (double)order->probe.at) * 1000 / order->probe.phase_millis;
    uint32_t khz = time < (double)order->lease.until ? order->lease.khz : 0;
    if (order->probe.at && phase >= 1 && phase < 3)
        khz = order->probe.khz;
    return khz ? khz / 3e6 : 1;
}

static void live_a_second(struct life *life)
{
    for (int i = 0; i < 20; i++) {
        double time = (double)life->site->snapshot.now + (i + 0.5) / 20;
        life->work += fmin(node_rate(&life->heard[0], time), node_rate(&life->heard[1], time)) / 20;
    }
    life->site->snapshot.now++;
}

static void no_fault_costs_a_job_or_a_promise(void **state)
{
    (void)state;
    int slowed = 0;
    for (uint64_t number = 1; number <= SEEDS; number++) {
        uint64_t seed = number * 7919;
        struct life life = begin_life(&seed);
        const struct coast_run *run = life.run;
        while (life.work < (double)run->limit - 0.1) {
            if (life.site->snapshot.now >= NOW + life.limit)
                fail_msg("seed %d: killed with work left", (int)number);
            if (life.site->snapshot.now >= life.next_round)
                hold_round(&life, &seed);
            live_a_second(&life);
        }
        int64_t end = NOW + life.limit;
        if (end > run->end_by || life.limit > run->max_limit ||
            (double)life.limit > (double)run->limit * run->max_slowdown ||
            (!life.capped && (end > run->deadline || end > run->needed_by)))
            fail_msg("seed %d: its limit passed a bound", (int)number);
        slowed += life.site->snapshot.now > NOW + run->limit + 10;
        site_destroy(life.site);
    }
    assert_true(slowed > SEEDS / 3);
}

static void the_checker_finds_each_kind_of_fault(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0), sound_run = *run;
    site_decide(site);
    const struct coast_setting sound = site->settings[0];
    assert_int_equal(clock_check_setting(&site->view, 0, &sound, NULL), 0);
    for (int fault = 0; fault < 7; fault++) {
        struct coast_setting setting = sound;
        *run = sound_run;
        setting.limit -= fault == 0 ? 60 : 0;
        setting.lease.until += fault == 1 ? 60 : 0;
        run->deadline = fault == 2 ? NOW + setting.limit - 1 : run->deadline;
        run->needed_by = fault == 3 ? NOW + setting.limit - 1 : run->needed_by;
        run->max_limit = fault == 4 ? setting.limit - 1 : run->max_limit;
        run->max_slowdown = fault == 5 ? 2.9 : run->max_slowdown;
        run->bar = fault == 6 ? coast_barred(COAST_WHY_OWN_CLOCK) : run->bar;
        assert_int_equal(clock_check_setting(&site->view, 0, &setting, NULL), -1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_fault_costs_a_job_or_a_promise),
        SITE_TEST(the_checker_finds_each_kind_of_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
