/* A job that is bound by its slowest clock and uses its whole limit lives, second by second, under
 * a controller that is lied to, dies now and then, and never learns which of its orders were lost.
 */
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
    double hearing; /* the share of orders that reach a node */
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
    run->tail = draw(seed) < 0.3 ? (int64_t)(draw(seed) * (double)run->limit) : 0;
    struct life life = {site, run, .limit = run->limit, .next_round = NOW};
    life.hearing = draw(seed) < 0.5 ? 0.8 : 0.3;
    life.capped = draw(seed) < 0.3;
    if (draw(seed) < 0.3)
        site_give_gpus(site, run, 1);
    return life;
}

static void hold_round(struct life *life, uint64_t *seed)
{
    struct site *site = life->site;
    struct coast_reading lie = {.kind = COAST_READING_MEASURED,
                                .sensitivity = draw(seed) * draw(seed),
                                .probe_at = site->snapshot.now};
    lie.by_gpu = life->run->belief.knob == COAST_KNOB_GPU;
    if (lie.by_gpu && draw(seed) < 0.5) {
        lie.knob = COAST_KNOB_GPU;
    } else if (lie.by_gpu) {
        lie.slow.limit_khz = 1500000;
        lie.slowdown = 0.95;
    }
    coast_belief_update(&life->run->belief, &lie);
    site->view.queue_count = site->view.cap_count = 0;
    if (draw(seed) < 0.3)
        site_queue(site, ALL_NODES, 1 + (int)(draw(seed) * 9));
    life->run->bar = (struct coast_bar){.set = draw(seed) < 0.2, .why = COAST_WHY_NODE_FAILED};
    if (life->capped)
        site_cap(site, 800 + 400 * draw(seed));
    site_decide(site);
    const struct coast_setting *setting = &site->settings[0];
    life->limit = setting->limit > life->limit ? setting->limit : life->limit;
    life->run->lease = setting->lease;
    life->run->granted = life->limit - life->run->limit;
    for (int node = 0; setting->send && node < 2; node++)
        if (draw(seed) < life->hearing)
            life->heard[node] = *setting;
    double rest = draw(seed) < 0.1 ? 20 : 1;
    life->next_round =
        site->snapshot.now + 1 + (int64_t)(draw(seed) * rest * (double)site->view.interval);
}

/* Both types of node run at 3 GHz at full speed. A GPU loses a little more than its clock does. */
static double node_rate(const struct coast_setting *order, double time)
{
    double phase = (time - (double)order->probe.at) * 1000 / order->probe.phase_millis;
    struct coast_knobs clocks = coast_lease_clocks(&order->lease, (int64_t)time);
    if (order->probe.at && phase >= 1 && phase < 3)
        clocks = coast_probe_clocks(&order->probe, clocks);
    uint32_t khz = clocks.khz[COAST_KNOB_CPU], gpu_khz = clocks.khz[COAST_KNOB_GPU];
    return fmin(khz ? khz / 3e6 : 1,
                gpu_khz ? 1 / (1 + 1.08 * ((double)GPU_TOP / gpu_khz - 1)) : 1);
}

/* Returns whether it ran at full speed throughout. */
static bool live_a_second(struct life *life, uint64_t *seed)
{
    if (life->site->snapshot.now >= life->next_round)
        hold_round(life, seed);
    bool fast = true;
    for (int i = 0; i < 20; i++) {
        double time = (double)life->site->snapshot.now + (i + 0.5) / 20;
        double rate = fmin(node_rate(&life->heard[0], time), node_rate(&life->heard[1], time));
        life->work += rate / 20;
        fast = fast && rate == 1;
    }
    life->site->snapshot.now++;
    return fast;
}

/* Up to the job's --signal, or to the end of its limit if it has none. */
static void live_to_the_tail(struct life *life, uint64_t *seed, int number)
{
    const struct coast_run *run = life->run;
    while (life->site->snapshot.now < NOW + life->limit - run->tail)
        live_a_second(life, seed);
    if (life->work < (double)(run->limit - run->tail) - 0.1)
        fail_msg("seed %d: its time was up with work left", number);
}

/* From there on, and through two minutes of OverTimeLimit. */
static void live_out_the_tail(struct life *life, uint64_t *seed, int number)
{
    int64_t limit = life->limit;
    while (life->site->snapshot.now < NOW + limit + 120)
        if (!live_a_second(life, seed) || life->limit != limit)
            fail_msg("seed %d: it was slowed, or its end moved, after its time was up", number);
}

static void no_fault_costs_a_job_or_a_promise(void **state)
{
    (void)state;
    int slowed = 0;
    for (int number = 1; number <= SEEDS; number++) {
        uint64_t seed = (uint64_t)number * 7919;
        struct life life = begin_life(&seed);
        const struct coast_run *run = life.run;
        live_to_the_tail(&life, &seed, number);
        live_out_the_tail(&life, &seed, number);
        int64_t end = NOW + life.limit;
        if (end > run->end_by || life.limit > run->max_limit ||
            (double)life.limit > (double)run->limit * run->max_slowdown ||
            (!life.capped && (end > run->deadline || end > run->needed_by)))
            fail_msg("seed %d: its limit passed a bound", number);
        slowed += life.work < (double)(life.site->snapshot.now - NOW - 10);
        site_destroy(life.site);
    }
    assert_true(slowed > SEEDS / 4);
}

/* The node that misses the second order is slow from the first to the end of the third. */
static void a_lost_order_to_speed_up_leaves_no_credit_to_spend_again(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0);
    site_round(site);
    double rate = run->lease.rate;
    site->snapshot.now += 60;
    run->bar = coast_barred(COAST_WHY_NODE_FAILED);
    site_round(site);
    assert_int_equal(run->lease.khz, 0);
    site->snapshot.now += 60;
    run->bar = (struct coast_bar){0};
    site_round(site);
    assert_true(rate > 0 && run->lease.rate == rate);
    assert_float_equal(run->lease.credit, rate * (double)(run->lease.until - NOW), 1e-3);
}

static void the_lease_in_the_admins_manual(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0);
    run->limit = HOUR;
    run->max_slowdown = 1.6;
    run->belief.basis = COAST_BASIS_USER;
    static const struct {
        int minute, khz, until, limit;
    } rounds[] = {{0, 2000000, 15, 65},
                  {5, 2000000, 15, 65},
                  {10, 2000000, 40, 74},
                  {20, 0, 20, 74},
                  {30, 2000000, 45, 75}};
    for (size_t i = 0; i < sizeof rounds / sizeof *rounds; i++) {
        site->snapshot.now = NOW + 60 * rounds[i].minute;
        run->bar = (struct coast_bar){.set = !rounds[i].khz, .why = COAST_WHY_NODE_FAILED};
        site_round(site);
        assert_int_equal(site_khz(site, 0), rounds[i].khz);
        assert_int_equal(run->lease.until, NOW + 60 * rounds[i].until);
        assert_int_equal(site->settings[0].limit, 60 * rounds[i].limit);
    }
}

static void a_limit_that_is_lowered_cuts_the_lease_short(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0);
    site_round(site);
    run->granted = site->settings[0].limit - run->limit;
    run->limit = 60;
    run->max_slowdown = 100;
    assert_true(run->lease.until > NOW + run->limit + run->granted);
    site->snapshot.now += 10;
    site_round(site);
    assert_true(site->settings[0].send);
    assert_int_equal(run->lease.until, NOW + run->limit + run->granted);
}

static void an_end_that_a_person_set_gets_full_speed_and_no_credit(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0);
    site_round(site);
    site->snapshot.now += 200;
    run->end_fixed = true;
    site_round(site);
    assert_true(site->settings[0].send && site_khz(site, 0) == 0);
    assert_int_equal(site->settings[0].limit, run->limit);
}

static void the_checker_finds_each_kind_of_fault(void **state)
{
    struct site *site = *state;
    struct coast_run *run = site_run(site, 0, 1, 0), sound_run = *run;
    site_decide(site);
    const struct coast_setting sound = site->settings[0];
    assert_int_equal(clock_check_setting(&site->view, 0, &sound, NULL), 0);
    for (int fault = 0; fault < 9; fault++) {
        struct coast_setting setting = sound;
        *run = sound_run;
        setting.limit -= fault == 0 ? 60 : 0;
        setting.lease.until += fault == 1 ? 60 : 0;
        run->deadline = fault == 2 ? NOW + setting.limit - 1 : run->deadline;
        run->needed_by = fault == 3 ? NOW + setting.limit - 1 : run->needed_by;
        run->max_limit = fault == 4 ? setting.limit - 1 : run->max_limit;
        run->max_slowdown = fault == 5 ? 2.9 : run->max_slowdown;
        run->bar = fault == 6 ? coast_barred(COAST_WHY_OWN_CLOCK) : run->bar;
        run->tail = fault == 7 ? setting.limit : run->tail;
        run->end_fixed = fault == 8;
        assert_int_equal(clock_check_setting(&site->view, 0, &setting, NULL), -1);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_fault_costs_a_job_or_a_promise),
        SITE_TEST(a_lost_order_to_speed_up_leaves_no_credit_to_spend_again),
        SITE_TEST(the_lease_in_the_admins_manual),
        SITE_TEST(a_limit_that_is_lowered_cuts_the_lease_short),
        SITE_TEST(an_end_that_a_person_set_gets_full_speed_and_no_credit),
        SITE_TEST(the_checker_finds_each_kind_of_fault),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
