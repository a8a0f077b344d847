/* Escaping, units, tables and options, as every verb gets them. */
#include "contrib/scoast/output/escape.h"
#include "contrib/scoast/output/help.h"
#include "contrib/scoast/output/units.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void expect_escape(enum escape_mode mode, const char *text, const char *expected)
{
    char *escaped = escape_copy(mode, text);
    assert_string_equal(escaped, expected);
    free(escaped);
}

static void text_stays_text(void **state)
{
    (void)state;
    expect_escape(ESCAPE_TERMINAL, "a\033[2J\n\xc2\x9b\x9b", "a\\x1b[2J\\n\\x9b\\x9b");
    expect_escape(ESCAPE_TERMINAL, "\xe2\x80\xae\xe2\x80\xac", "\\u202e\\u202c");
    expect_escape(ESCAPE_PARSABLE, "a|b\n", "a\\x7cb\\n");
    expect_escape(ESCAPE_CSV, "a,\"b\"\nc", "\"a,\"\"b\"\"\nc\"");
    expect_escape(ESCAPE_CSV, " =cmd()", "' =cmd()");
    expect_escape(ESCAPE_CSV, "@a,b", "\"'@a,b\"");
    expect_escape(ESCAPE_CSV, "\t-1", "\\t-1");
    expect_escape(ESCAPE_CSV, "", "");
    expect_escape(ESCAPE_HTML, "<a b='&\">", "&#60;a b=&#39;&#38;&#34;&#62;");
    expect_escape(ESCAPE_SCRIPT, "</script>\"\\", "\\u003c/script\\u003e\\u0022\\u005c");
    expect_escape(ESCAPE_PROMETHEUS, "\"\\\n\r", "\\\"\\\\\\n\\\\r");
}

static void bad_utf8_is_read_as_latin1(void **state)
{
    (void)state;
    expect_escape(ESCAPE_UTF8, "\u00e9\u65e5\U0001f600", "\u00e9\u65e5\U0001f600");
    expect_escape(ESCAPE_UTF8, "caf\xe9", "caf\u00e9");
    expect_escape(ESCAPE_UTF8, "\xc0\xbc", "\u00c0\u00bc");
    expect_escape(ESCAPE_UTF8, "\xed\xa0\xa0", "\u00ed\u00a0\u00a0");
    assert_int_equal(escape_width("caf\xe9\n"), 6);
}

static void any_bytes_survive_as_json(void **state)
{
    (void)state;
    unsigned short seed[3] = {4, 5, 6};
    json_tokener *tokener = json_tokener_new();
    /* Not strict, as json-c 0.18 then refuses all but ASCII. Control bytes are looked for below. */
    json_tokener_set_flags(tokener, JSON_TOKENER_VALIDATE_UTF8);
    for (int round = 0; round < 2000; round++) {
        char text[13] = "", quoted[128];
        for (int i = 0; i < 12; i++)
            text[i] = (char)(1 + nrand48(seed) % 255);
        char *escaped = escape_copy(ESCAPE_SCRIPT, text);
        assert_null(strchr(escaped, '<'));
        for (const char *at = escaped; *at; at++)
            assert_true((unsigned char)*at >= ' ');
        int length = snprintf(quoted, sizeof quoted, "\"%s\"", escaped);
        json_object *parsed = json_tokener_parse_ex(tokener, quoted, length + 1);
        assert_non_null(parsed);
        expect_escape(ESCAPE_UTF8, text, json_object_get_string(parsed));
        json_object_put(parsed);
        free(escaped);
    }
    json_tokener_free(tokener);
}

static void units_suit_their_size(void **state)
{
    (void)state;
    assert_string_equal(units_joules(950.4).text, "950 J");
    assert_string_equal(units_joules(999.6).text, "1.00 kJ");
    assert_string_equal(units_joules(-12400).text, "-12.4 kJ");
    assert_string_equal(units_joules(3.6e6 * 1234).text, "1234 kWh");
    assert_string_equal(units_joules(3.6e9 * 15).text, "15.0 MWh");
    assert_string_equal(units_watt_hours(950).text, "0.26 Wh");
    assert_string_equal(units_watts(45200).text, "45.2 kW");
    assert_string_equal(units_khz(2400000).text, "2.40 GHz");
    assert_string_equal(units_khz(2401000).text, "2.401 GHz");
    assert_string_equal(units_seconds(93784).text, "1-02:03:04");
    assert_string_equal(units_time(1e18).text, "Unknown");
    assert_string_equal(units_exact(0.1).text, "0.1");
    assert_string_equal(units_exact(0.1 + 0.2).text, "0.30000000000000004");
}

static void expect_table(struct table_style style, const char *expected)
{
    static const struct table_column columns[] = {
        {.key = "name", .title = "NAME"},
        {.key = "joules", .title = "ENERGY", .type = COLUMN_JOULES, .missing = "unknown"},
        {.key = "late", .type = COLUMN_FLAG},
        {0}};
    struct table *table = table_create("Jobs", columns);
    const char *const names[] = {"-a|\xe9", NULL, "TOTAL"};
    for (int row = 0; row < 3; row++) {
        if (row == 2)
            table_begin_totals(table);
        table_text(table, names[row]);
        table_number(table, row == 1 ? NAN : -1500.5);
        table_number(table, row);
    }
    table_note(table, "A note.");
    char text[512];
    FILE *out = fmemopen(text, sizeof text, "w");
    assert_int_equal(table_print(table, &style, out, NULL), 0);
    fclose(out);
    table_destroy(table);
    assert_string_equal(text, expected);
}

static void one_table_has_every_form(void **state)
{
    (void)state;
    expect_table((struct table_style){0}, "NAME     ENERGY\n"
                                          "-a|\u00e9   -1.50 kJ\n"
                                          "-       unknown\n"
                                          "TOTAL  -1.50 kJ\n\nA note.\n");
    expect_table((struct table_style){.noheader = true}, "-a|\u00e9  -1.50 kJ\n-      unknown\n");
    expect_table((struct table_style){.csv = true},
                 "name,joules,late\n'-a|\u00e9,-1500.5,no\n,,yes\n");
    expect_table((struct table_style){.parsable2 = true, .noheader = true},
                 "-a\\x7c\u00e9|-1500.5|no\n||yes\n");
    expect_table((struct table_style){.json = true},
                 "[\n  {\n    \"name\": \"-a|\u00e9\",\n    \"joules\": -1500.5,\n"
                 "    \"late\": false\n  },\n  {\n    \"name\": null,\n    \"joules\": null,\n"
                 "    \"late\": true\n  }\n]\n");
}

static void a_table_that_could_not_be_made_is_an_error(void **state)
{
    (void)state;
    struct coast_error error;
    table_text(NULL, "a");
    table_number(NULL, 1);
    assert_int_equal(table_print(NULL, &(struct table_style){0}, stdout, &error), -1);
    assert_string_equal(error.text, "out of memory");
}

struct values {
    long count;
    double load;
    int way;
    struct table_style style;
    const char *operand;
    char help[1024];
};

/* Returns the exit status of an error, or -1 if the words were accepted. */
static int parse(const char *words, struct values *values)
{
    static const char *const ways[] = {"flow", "exact", NULL};
    *values = (struct values){.count = 3, .load = NAN};
    const struct option_spec options[] = {
        {"count", 'c', "N", "how many", .integer = &values->count, .min = 1, .max = 9},
        {"load", 0, "X", "how much", .real = &values->load},
        {"way", 0, "NAME", "how", .choice = &values->way, .choices = ways},
        OPTIONS_TABLE(&values->style),
        {0}};
    const struct command command = {"FILE", 1, 1, "Tests.", options, "scoast test a\n"};
    FILE *help = fmemopen(values->help, sizeof values->help, "w");
    help_print("test", &command, help);
    fclose(help);
    char line[128], *argv[16] = {"test"}, *rest = line;
    int argc = 1, status;
    snprintf(line, sizeof line, "%s", words);
    while (rest)
        argv[argc++] = strsep(&rest, " ");
    int first = options_parse(&command, argc, argv, &status);
    values->operand = first > 0 ? strstr(words, argv[first]) : NULL;
    return first > 0 ? -1 : status;
}

static void options_are_parsed_and_described(void **state)
{
    (void)state;
    struct values values;
    assert_int_equal(parse("-nPc7 --load=0.5 --way EXACT file", &values), -1);
    assert_true(values.style.noheader && values.style.parsable2 && !values.style.csv);
    assert_true(values.count == 7 && values.load == 0.5 && values.way == 1);
    assert_string_equal(values.operand, "file");
    assert_non_null(strstr(values.help, "  -c, --count=N             how many (default 3)\n"));
    assert_non_null(strstr(values.help, "how much\n"));
    assert_non_null(strstr(values.help, "how (flow or exact; default flow)\n"));
    assert_non_null(strstr(values.help, "Examples:\n  scoast test a\n"));
}

static void bad_options_are_refused(void **state)
{
    (void)state;
    const char *const bad[] = {"f -c 10",     "f -c 2.5",       "f -c",         "f --load inf",
                               "f --load -1", "f --load=",      "f --way fast", "f --colour",
                               "f -x",        "f --json --csv", "f --json=1",   "f g",
                               "-n"};
    struct values values;
    for (size_t i = 0; i < sizeof bad / sizeof *bad; i++)
        assert_int_equal(parse(bad[i], &values), 2);
}

static void lists_match_whole_words(void **state)
{
    (void)state;
    assert_true(options_list_has(NULL, "eco") && options_list_has("long,eco", "eco"));
    assert_false(options_list_has("economy,ec", "eco") || options_list_has("", "eco"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(text_stays_text),
        cmocka_unit_test(bad_utf8_is_read_as_latin1),
        cmocka_unit_test(any_bytes_survive_as_json),
        cmocka_unit_test(units_suit_their_size),
        cmocka_unit_test(one_table_has_every_form),
        cmocka_unit_test(a_table_that_could_not_be_made_is_an_error),
        cmocka_unit_test(options_are_parsed_and_described),
        cmocka_unit_test(bad_options_are_refused),
        cmocka_unit_test(lists_match_whole_words),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
