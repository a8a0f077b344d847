/* When a budget lets a job be slowed, what it lends, and what it gets back. */
#include "tests/unit/config_support.h"

#include "solver/budget/budget.h"
#include "solver/budget/licences.h"
#include "solver/budget/refund.h"

#include <math.h>
#include <unistd.h>

enum {
    START = 1800000000,
    PERIOD = 300,
};

static void claim(struct coast_claims *claims, struct coast_claimant job, double cpus)
{
    struct coast_claims one = coast_claims_of(&job);
    coast_claims_add(claims, &one, cpus);
}

static void a_budget_that_could_run_out_under_a_job_stops_its_slowing(void **state)
{
    (void)state;
    struct coast_claims claims = {0};
    claim(&claims, (struct coast_claimant){.running = true, .left = 1000, .uncharged = 100}, 4);
    claim(&claims, (struct coast_claimant){.running = true, .left = INFINITY}, 0);
    assert_true(isinf(coast_budget_lasts(10000, 5000, &claims, false)));
    assert_true(coast_budget_lasts(10000, 6000, &claims, false) == 900);
    assert_true(coast_budget_lasts(10000, 12000, &claims, false) == 0);

    claim(&claims, (struct coast_claimant){.count = 3, .left = 5000}, 2);
    double lasts = coast_budget_lasts(10000, 1600, &claims, false);
    assert_true(lasts == 800);
    assert_true(coast_budget_allows(lasts, 100, 300));
    assert_false(coast_budget_allows(lasts, 200, 300));
    assert_false(coast_budget_allows(lasts, INFINITY, 300));
    assert_true(coast_budget_allows(INFINITY, INFINITY, 300));
}

static void under_safe_neither_credit_nor_the_queue_brings_the_end_nearer(void **state)
{
    (void)state;
    struct coast_claims claims = {0};
    claim(&claims,
          (struct coast_claimant){.running = true, .left = 1500, .credit = 600, .refunded = 100},
          2);
    claim(&claims, (struct coast_claimant){.count = 1000, .left = 5000}, 2);
    assert_true(claims.credit_left == 1200 && claims.unrefunded == 1000);
    assert_true(isinf(coast_budget_lasts(3100, 990, &claims, true)));
    assert_true(coast_budget_lasts(3100, 1010, &claims, true) == 0);
}

static void a_loan_never_outlives_or_overrides_an_admins_change(void **state)
{
    (void)state;
    struct coast_loan loan = {0};
    assert_int_equal(coast_loan_renew(&loan, 100, 7, 121), 103);
    assert_int_equal(coast_loan_renew(&loan, 103, 7, 300), 105);
    assert_int_equal(coast_loan_renew(&loan, 100, 7, 300), 105); /* set again, to the same */
    assert_int_equal(coast_loan_renew(&loan, 105, 8, 300), 110); /* set to what it just held */
    assert_int_equal(coast_loan_renew(&loan, 110, 8, 0), 105);
    assert_int_equal(coast_loan_renew(&loan, 0, 9, 300), 0);
    assert_int_equal(coast_loan_renew(&loan, UINT64_MAX, 9, 300), UINT64_MAX);
}

/* Loses a fifth of each second from its start until then. */
static struct coast_record slowed_until(int64_t until)
{
    return (struct coast_record){
        .clock = COAST_CLOCK_APPLIED,
        .lease = {.khz = 1600000, .until = until, .rate = 0.4, .credit = 9999},
        .tally = {.at = START, .draw = {.slowdown = 1.25}}};
}

static void nothing_is_refunded_before_it_was_charged(void **state)
{
    (void)state;
    struct coast_record record = slowed_until(START + 1000);
    for (int age = 0; age < 2000; age += 50) {
        double charged = fmin(fmax(age - PERIOD, 0), 1000);
        assert_float_equal(coast_refund_ripe(&record, START + age, PERIOD), charged / 5, 1e-3);
    }
    assert_float_equal(coast_refund_final(&record, START + 100), 20, 1e-3);
    assert_float_equal(coast_refund_worth(600, 300), 0.25, 1e-6);
    assert_true(coast_refund_worth(600, 0) == 1);
}

static bool always(void *row, void *context)
{
    (void)row, (void)context;
    return true;
}

static int restart(struct coast_refunds *refunds, const char *path)
{
    coast_table_sweep(&refunds->debts, always, NULL);
    return coast_refunds_load(refunds, path, START, NULL);
}

/* The controller dies at any point, and comes back to a job whose record may be older. */
static void no_crash_makes_a_refund_twice(void **state)
{
    (void)state;
    char path[] = "/tmp/coast-refunds-XXXXXX";
    close(mkstemp(path));
    struct coast_refunds refunds = {.row_size = sizeof(struct coast_debt)};
    double given = 0, forfeited = 0;
    unsigned seed = 1;
    for (int lost = 1; lost <= 60; lost++) {
        int fate = lost == 60 ? 9 : rand_r(&seed) % 10;
        double due = fate == 0 ? lost / 2.0 : lost;
        struct coast_debt *debt = coast_refunds_note(&refunds, coast_debt_key(7, 1), due, START);
        if (fate != 1)
            assert_int_equal(coast_refunds_book(&refunds, path, NULL), 0);
        *(fate == 2 ? &forfeited : &given) += debt->booked - debt->paid;
        debt->paid = debt->booked;
        if (fate <= 3)
            assert_int_equal(restart(&refunds, path), 0);
        assert_true(given <= lost);
    }
    assert_true(forfeited > 0 && given + forfeited == 60);
    struct coast_debt *next = coast_refunds_note(&refunds, coast_debt_key(7, 2), 5, START);
    assert_true(next->due == 5 && next->paid == 0);
    assert_int_equal(coast_refunds_book(&refunds, "/nonexistent/book", NULL), -1);
    assert_true(next->booked == 0);

    unlink(path);
    assert_int_equal(restart(&refunds, path), 0);
    assert_true(coast_refunds_note(&refunds, coast_debt_key(7, 1), 70, START)->paid == 70);
    coast_table_sweep(&refunds.debts, always, NULL);
}

static void licences_are_known_by_name(void **state)
{
    (void)state;
    struct coast_names wanted = {0};
    assert_null(coast_licences_find(&wanted, "tool"));
    assert_true(coast_licences_add(&wanted, NULL));
    assert_true(coast_licences_add(&wanted, "tool:2,solver@db*4|other"));
    assert_int_equal(wanted.count, 3);
    assert_null(coast_licences_find(&wanted, "tools:2,too"));
    assert_null(coast_licences_find(&wanted, NULL));
    assert_string_equal(coast_licences_find(&wanted, "x:1;solver:1"), "solver");
    coast_names_clear(&wanted);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_budget_that_could_run_out_under_a_job_stops_its_slowing),
        cmocka_unit_test(under_safe_neither_credit_nor_the_queue_brings_the_end_nearer),
        cmocka_unit_test(a_loan_never_outlives_or_overrides_an_admins_change),
        cmocka_unit_test(nothing_is_refunded_before_it_was_charged),
        cmocka_unit_test(no_crash_makes_a_refund_twice),
        cmocka_unit_test(licences_are_known_by_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
