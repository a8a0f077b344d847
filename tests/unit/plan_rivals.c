/* How a plan gives way to the jobs that wait in stock Slurm's own queue. */
#include "tests/unit/plan_support.h"

/* What becomes of a job of priority 5 and limit 100, planned on node 0 at time 0. Set 0 is that
 * node and set 1 another. */
static enum coast_action yielded(enum coast_action action, int64_t deadline,
                                 struct coast_rival rival)
{
    struct coast_job job = {.priority = 5, .limit = 100, .deadline = deadline};
    struct coast_snapshot snapshot = {.node_count = 2, .jobs = &job, .job_count = 1};
    coast_sets_init(&snapshot.sets, 2);
    coast_sets_intern(&snapshot.sets, &(uint64_t){1});
    coast_sets_intern(&snapshot.sets, &(uint64_t){2});
    struct coast_decision decision = {.action = action, .placement_count = 1};
    struct coast_plan plan = {.decisions = &decision,
                              .placements = &(struct coast_placement){.node = 0, .cpus = 1},
                              .decision_count = 1};
    assert_true(coast_plan_put_off(&snapshot, &rival, 1, &plan) >= 0);
    assert_int_equal(coast_plan_hand_back(&snapshot, &rival, 1, &plan), 0);
    coast_sets_clear(&snapshot.sets);
    return decision.action;
}

static void a_start_yields_to_an_unplanned_higher_job(void **state)
{
    (void)state;
    assert_int_equal(yielded(COAST_START, 999, (struct coast_rival){0, 6, 50, true, true}),
                     COAST_WAIT);
    assert_int_equal(yielded(COAST_START, 999, (struct coast_rival){0, 4, 50, true, true}),
                     COAST_START);
    assert_int_equal(yielded(COAST_START, 999, (struct coast_rival){0, 6, 50, true, false}),
                     COAST_START);
    assert_int_equal(yielded(COAST_START, 999, (struct coast_rival){1, 6, 50, true, true}),
                     COAST_START);
}

static void a_job_that_cannot_be_overtaken_is_handed_back(void **state)
{
    (void)state;
    struct coast_rival lower = {0, 4, 50, true, false};
    assert_int_equal(yielded(COAST_WAIT, 150, lower), COAST_WAIT);
    assert_int_equal(yielded(COAST_WAIT, 149, lower), COAST_HAND_BACK);
    assert_int_equal(yielded(COAST_WAIT, COAST_NEVER, lower), COAST_HAND_BACK);
    assert_int_equal(yielded(COAST_WAIT, 149, (struct coast_rival){0, 6, 50, true, false}),
                     COAST_WAIT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_start_yields_to_an_unplanned_higher_job),
        cmocka_unit_test(a_job_that_cannot_be_overtaken_is_handed_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
