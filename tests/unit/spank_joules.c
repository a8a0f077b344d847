/* The controller's book of the GPU joules that nodes report. */
#include "plugin/sched/clock/joule_book.h"
#include "tests/unit/config_support.h"

#include <unistd.h>

enum {
    JOB = 7,
    START = 1800000000,
};

static struct coast_table book;

static int clear(void **state)
{
    (void)state;
    coast_table_sweep(&book, coast_joule_account_drop, NULL);
    return 0;
}

/* Of one GPU at 200 W, since began. */
static bool tell(uint64_t node, int64_t began, int64_t seconds, int64_t delay)
{
    const struct coast_wire_joules joules = {node, seconds * 1000, seconds * 200000, seconds * 1000,
                                             false};

    return coast_joule_book_note(&book, JOB, &joules, began + seconds + delay);
}

static void expect(int64_t start, double seconds)
{
    struct coast_joule_sum sum = coast_joule_account_sum(coast_table_find(&book, JOB), start);

    assert_true(sum.gpu_seconds == seconds && sum.joules == 200 * seconds);
}

static void reports_may_be_lost_repeated_or_late(void **state)
{
    (void)state;
    assert_true(tell(1, START, 300, 0));
    assert_true(tell(2, START + 5, 900, 0));
    assert_true(tell(1, START, 1000, 0));
    assert_false(tell(1, START, 1000, 30));
    assert_false(tell(2, START + 5, 600, 400));
    expect(START, 1900);
}

static void a_requeued_job_has_only_the_joules_of_its_new_run(void **state)
{
    (void)state;
    assert_true(tell(1, START, 100, 0));
    assert_true(tell(2, START + 500, 40, 0));
    assert_true(tell(1, START, 120, 600));
    expect(START + 500, 40);
}

static void the_book_outlasts_a_restart_and_names_damage(void **state)
{
    char path[] = "/tmp/coast-joules.XXXXXX";
    struct coast_error error;

    close(mkstemp(path));
    assert_true(tell(1, START, 300, 0) && tell(COAST_WIRE_MAX_FIGURE, START, 200, 0));
    ((struct coast_joule_account *)coast_table_find(&book, JOB))->unsent = true;
    assert_int_equal(coast_joule_book_save(&book, path, &error), 0);
    clear(state);
    assert_int_equal(coast_joule_book_load(&book, path, &error), 1);

    const struct coast_joule_account *account = coast_table_find(&book, JOB);

    assert_true(account->changed && account->unsent);
    assert_true(tell(1, START, 350, 0));
    expect(START, 550);

    FILE *file = fopen(path, "a");

    fputs("7 0 3 1800000000 18446744073709551615 5\n", file);
    fclose(file);
    clear(state);
    assert_int_equal(coast_joule_book_load(&book, path, &error), -1);
    assert_holds(error.text, ":4: damaged entry");
    expect(START, 500);
    unlink(path);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(reports_may_be_lost_repeated_or_late, clear),
        cmocka_unit_test_teardown(a_requeued_job_has_only_the_joules_of_its_new_run, clear),
        cmocka_unit_test_teardown(the_book_outlasts_a_restart_and_names_damage, clear),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
