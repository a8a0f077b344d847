/* A page stays small whatever it is given, and its means keep the energy. */
#include "contrib/scoast/output/bins.h"
#include "contrib/scoast/output/page.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cmocka.h>

enum {
    COLUMNS = 64
};

static void bins_keep_the_sum_as_they_widen_both_ways(void **state)
{
    (void)state;
    unsigned short seed[3] = {1, 2, 3};
    struct bins bins = {.rows = 2, .columns = COLUMNS};
    double joules = 0, binned = 0, means[COLUMNS];
    for (int i = 1; i <= 2000; i++) {
        double start = 1.7e9 + (erand48(seed) - 0.5) * i * i, seconds = erand48(seed) * i;
        assert_true(bins_add(&bins, 1, start, start + seconds, i));
        joules += i * seconds;
    }
    int from, to;
    bins_used(&bins, &from, &to);
    bins_read(&bins, 1, means);
    for (int i = from; i < to; i++)
        binned += means[i] * bins.width;
    assert_true(fabs(binned / joules - 1) < 1e-6);
    assert_in_range(to - from, COLUMNS / 2 - 4, COLUMNS);
    bins_clear(&bins);
}

static void add_tables(struct page *page, const char *text)
{
    static const struct table_column columns[] = {{.key = "name", .title = "NAME"}, {0}};
    struct table *table = table_create("Names", columns);
    for (int row = 0; row < 400; row++) {
        table_text(table, text);
        table_note(table, "%s", text);
    }
    for (int i = 0; i < 14; i++)
        page_table(page, table);
    table_destroy(table);
}

/* So many jobs in each of two timelines, and too much of all else. */
static void expect_small(int jobs)
{
    char text[2000] = "", path[] = "/tmp/coast-page-XXXXXX";
    memset(text, '<', sizeof text - 1);
    struct page *page = page_create(text, text);
    for (int node = 0; node < 300; node++)
        page_node(page, text, 4);
    for (int i = 0; i < 2 * jobs; i++) {
        if (i % jobs == 0)
            page_timeline(page, text);
        page_job(page, &(struct page_job){text, text, 1e4 * i, 1e4 * i + 500, 2000000, 0, false});
        page_place(page, i % 300, 1);
    }
    for (int line = 0; line < 12; line++) {
        int series = page_series(page, text, false);
        for (int i = 0; i < 5000; i++)
            page_power(page, series, 1.7e9 + 61.7 * i, 1.7e9 + 61.7 * i + 99.1, 1234.567 + i);
    }
    page_cap(page, text, &(struct coast_cap){.watts = 1, .daily = true, .until = 60}, 0, 900000000);
    add_tables(page, text);
    struct coast_error error;
    struct stat file;
    close(mkstemp(path));
    assert_int_equal(page_write(page, path, &error), 0);
    assert_int_equal(stat(path, &file), 0);
    unlink(path);
    page_destroy(page);
    assert_in_range(file.st_size, 1000000, 4999999);
}

static void a_page_stays_under_five_megabytes(void **state)
{
    (void)state;
    expect_small(125); /* about the most that are drawn one by one */
    expect_small(3000);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bins_keep_the_sum_as_they_widen_both_ways),
        cmocka_unit_test(a_page_stays_under_five_megabytes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
