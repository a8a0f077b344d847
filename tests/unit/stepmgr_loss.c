#include "plugin/stepmgr/loss.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

enum {
    TOP = 3000000
};

static const struct coast_spell none;

static struct coast_spell spell(int from, int until, uint32_t khz)
{
    return coast_spell_make(from * INT64_C(1000), until * INT64_C(1000), khz, TOP);
}

/* Looks once a second, as the step manager does. */
static void look_until(struct coast_loss *loss, int second, struct coast_spell lease,
                       struct coast_spell probe)
{
    while (loss->at < second * INT64_C(1000))
        coast_loss_advance(loss, lease, probe, loss->at + 1000);
}

static void full_speed_loses_nothing(void **state)
{
    struct coast_loss loss = {0};

    (void)state;
    look_until(&loss, 10, none, none);
    look_until(&loss, 20, spell(0, 100, 0), none);
    look_until(&loss, 30, spell(0, 100, TOP + 1), none);
    assert_true(loss.seconds == 0);
    assert_int_equal(coast_loss_minutes(loss.seconds), 0);
}

static void a_lease_loses_its_share_until_it_ends(void **state)
{
    struct coast_loss loss = {0}, stalled = {0};

    (void)state;
    look_until(&loss, 500, spell(0, 100, 1200000), none);
    assert_float_equal(loss.seconds, 60, 1e-3);
    coast_loss_advance(&stalled, spell(0, 100, 1200000), none, 500000);
    assert_float_equal(stalled.seconds, 60, 1e-3);
}

static void a_replaced_lease_counts_to_its_end(void **state)
{
    struct coast_loss loss = {0};

    (void)state;
    look_until(&loss, 10, spell(0, 100, 1500000), none);
    look_until(&loss, 200, spell(0, 300, 2700000), none);
    assert_float_equal(loss.seconds, 50 + 10, 1e-3);
}

static void a_probe_between_two_looks_counts(void **state)
{
    struct coast_loss loss = {0};

    (void)state;
    look_until(&loss, 10, none, coast_spell_make(5200, 5600, 1500000, TOP));
    assert_float_equal(loss.seconds, 0.2, 1e-3);
}

static void minutes_stay_ahead_of_the_loss(void **state)
{
    (void)state;
    assert_int_equal(coast_loss_minutes(0.1), 1);
    assert_int_equal(coast_loss_minutes(49), 1);
    assert_int_equal(coast_loss_minutes(55), 2);
    assert_int_equal(coast_loss_minutes(3600), 61);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(full_speed_loses_nothing),
        cmocka_unit_test(a_lease_loses_its_share_until_it_ends),
        cmocka_unit_test(a_replaced_lease_counts_to_its_end),
        cmocka_unit_test(a_probe_between_two_looks_counts),
        cmocka_unit_test(minutes_stay_ahead_of_the_loss),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
