/* Tables of measurements. */
#include "tests/unit/config_support.h"

#include "contrib/scoast/input/open.h"
#include "solver/csv/csv.h"

static int read_csv(struct coast_text *text, struct coast_csv *csv, struct coast_error *error)
{
    int status = coast_csv_read(text, csv, error);
    coast_text_close(text);
    return status;
}

static double number(const struct coast_csv *csv, int row, const char *column)
{
    struct coast_error error = {"no value"};
    double value = 0;
    int at = csv->columns - 1;
    while (at >= 0 && !scoast_same_heading(csv->header[at], column))
        at--;
    if (coast_csv_number(csv, row, at, &value, &error) != 1)
        fail_msg("%s", error.text);
    return value;
}

static void every_spelling_gives_the_same_table(void **state)
{
    (void)state;
    const char *files[] = {
        "khz,watts\n2301000,190.738\n1200000,114.6\n",
        "\uFEFFkHz ; Watts\r\n2301000;190,738\r\n\r\n;\r\n1200000;114,6",
        "Sweep of n1, 2026\n\nkhz,watts,\n2301000,190.738,\n1.2e6,114.6,\n",
        "Sweep, March;;\nnote;khz;watts\na,b;2.301.000;190,738\n;1 200 000;114,6\n",
        "sep=;\nkhz;watts\n2'301'000;190.738\n1200000;114.6\n",
        "\"khz\",\"watts\",\"a \"\"note\"\"\"\n\"2,301,000\",190.738,\"x\ny\"\n1200000,114.6\n",
        "khz,watts\n2301000,\"190,738\"\nkhz,watts\n1200000,\"114,6\"\n",
        "# it's \"quick\n# khz watts\n2301000   190.738\n# pause\n 1200000\t114.6\n",
        "khz\twatts\n2301000\t190,738\n1200000\t114,6\n",
        ",khz,watts\n0,2301000,190.738\n1,1200000,114.6\n",
    };
    for (size_t i = 0; i < LENGTH(files); i++) {
        struct coast_csv csv;
        struct coast_error error;
        if (read_csv(text_of(files[i]), &csv, &error) < 0 || csv.rows != 2 || csv.overfull_rows)
            fail_msg("misread: %s", files[i]);
        assert_true(number(&csv, 0, "KHZ") == 2301000 && number(&csv, 0, "watts") == 190.738);
        assert_true(number(&csv, 1, "k_hz") == 1200000 && number(&csv, 1, "watts") == 114.6);
        coast_csv_clear(&csv);
    }
}

static void doubtful_cells_are_not_guessed(void **state)
{
    (void)state;
    struct coast_csv csv;
    struct coast_error error;
    double value;
    assert_int_equal(read_csv(text_of("a;b\n1.200;5\nNA;12 W\n7\n"), &csv, &error), 0);
    assert_int_equal(coast_csv_number(&csv, 0, 0, &value, &error), -1);
    assert_holds(error.text, "file:2: a: '1.200' may be 1.2 or 1200");
    assert_int_equal(coast_csv_number(&csv, 1, 0, &value, &error), 0);
    assert_int_equal(coast_csv_number(&csv, 1, 1, &value, &error), -1);
    assert_holds(error.text, "file:3: b: '12 W' is not a number");
    assert_int_equal(coast_csv_number(&csv, 2, 1, &value, &error), 0);
    coast_csv_clear(&csv);

    assert_int_equal(read_csv(text_of("a,b\n1,2\n3,4,5\n6,7\n"), &csv, &error), 0);
    assert_true(csv.rows == 2 && csv.overfull_rows == 1 && csv.first_overfull_line == 3);
    coast_csv_clear(&csv);
}

static void bad_tables_name_the_cause(void **state)
{
    (void)state;
    char *wide = repeated("a", ",b", COAST_MAX_CSV_COLUMNS, "\n1,2\n");
    const char *cases[][2] = {
        {" \n", "the file is empty"},
        {"1,2\n3,4\n", "no row above the numbers names the columns"},
        {"a,b\n1,2\n3,\"4\n5,6\n", "file:3: a quote is not closed"},
        {wide, "limit of 1024 columns"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_csv csv;
        struct coast_error error;
        assert_int_equal(read_csv(text_of(cases[i][0]), &csv, &error), -1);
        assert_holds(error.text, cases[i][1]);
    }
    free(wide);
}

static void public_tables(void **state)
{
    (void)state;
    struct coast_csv csv;
    read_csv(scoast_open(data_path("power/taurus-nas-ep.csv"), NULL), &csv, NULL);
    assert_true(csv.rows == 13 && number(&csv, 0, "watts") == 190.738);
    coast_csv_clear(&csv);
    read_csv(scoast_open(data_path("power/xeon-e5-2695v2.csv"), NULL), &csv, NULL);
    assert_true(csv.columns == 5 && !csv.overfull_rows && number(&csv, 0, "throughput") == 2758890);
    coast_csv_clear(&csv);
    read_csv(scoast_open(data_path("power/ramos-ipmi-freq-sweep.csv"), NULL), &csv, NULL);
    assert_true(csv.columns == 8 && !csv.overfull_rows && number(&csv, 0, "runtime_s") == 207.197);
    coast_csv_clear(&csv);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_spelling_gives_the_same_table),
        cmocka_unit_test(doubtful_cells_are_not_guessed),
        cmocka_unit_test(bad_tables_name_the_cause),
        cmocka_unit_test(public_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
