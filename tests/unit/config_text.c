/* Text decoding, values and hostlists. */
#include "tests/unit/config_support.h"

#include "solver/config/hostlist.h"
#include "solver/config/names.h"
#include "solver/config/value.h"
#include "solver/model/snapshot.h"

#include <iconv.h>

struct drip {
    const char *at, *end;
};

/* One byte at a time, so that every character is split between reads. */
static ssize_t read_drip(void *context, void *buffer, size_t size, struct coast_error *error)
{
    (void)size, (void)error;
    struct drip *drip = context;
    if (drip->at == drip->end)
        return 0;
    *(char *)buffer = *drip->at++;
    return 1;
}

static void assert_decodes(const char *bytes, size_t size, const char *expected)
{
    struct drip drip = {bytes, bytes + size};
    struct coast_text *texts[] = {
        coast_text_from_memory(bytes, size, "file", NULL),
        coast_text_create((struct coast_text_source){read_drip, NULL, &drip}, "file", NULL),
    };
    for (size_t i = 0; i < 2; i++) {
        char *all = coast_text_rest(texts[i], 1 << 20, NULL, NULL);
        assert_string_equal(all, expected);
        free(all);
        coast_text_close(texts[i]);
    }
}

static void assert_survives(const char *encoding, const char *original, const char *expected)
{
    char saved[256];
    char *in = (char *)original;
    char *out = saved;
    size_t in_left = strlen(original);
    size_t out_left = sizeof saved;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &in_left, &out, &out_left), 0);
    iconv_close(converter);
    assert_decodes(saved, out - saved, expected);
}

static void every_encoding_gives_the_same_lines(void **state)
{
    (void)state;
    const char *marked[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    for (size_t i = 0; i < LENGTH(marked); i++)
        assert_survives(marked[i], "\uFEFFé=1\r\n\r\n€\U0001F600\rz", "é=1\n\n€\U0001F600\nz\n");
    const char *unmarked[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "CP1252"};
    for (size_t i = 0; i < LENGTH(unmarked); i++)
        assert_survives(unmarked[i], "ab Zoë €5\r\nx\n", "ab Zoë €5\nx\n");
}

static void damaged_text_becomes_valid_utf8(void **state)
{
    (void)state;
    assert_decodes("\xC0\xAF \xED\xA0\xBD é\xC3", 10, "À¯ í\u00A0½ éÃ\n");
    assert_decodes("\xFF\xFE\x3D\xD8x\0\x3D\xD8", 8, "\uFFFDx\uFFFD\n");
    assert_decodes("a\n\xEF\xBB\xBFz\n\x1A", 8, "a\nz\n\n");
    assert_decodes("", 0, "");
}

static void binary_and_endless_lines_are_refused(void **state)
{
    (void)state;
    struct coast_error error;
    char *line;
    struct coast_text *text = coast_text_from_memory("okay\nx\0y", 8, "file", NULL);
    assert_int_equal(coast_text_line(text, &line, &error), 1);
    assert_int_equal(coast_text_line(text, &line, &error), -1);
    assert_holds(error.text, "file:2: holds a zero byte");
    coast_text_close(text);

    char *endless = repeated("", "0123456789abcdef", COAST_MAX_LINE_BYTES / 16, "x");
    text = text_of(endless);
    assert_int_equal(coast_text_line(text, &line, &error), -1);
    assert_holds(error.text, "file:1: too long; the limit is 4 MiB");
    coast_text_close(text);
    free(endless);
}

static void excerpts_are_short_and_harmless(void **state)
{
    (void)state;
    assert_string_equal(coast_excerpt("a\x1B[2J\n\xC2\x9Bé\xFF").text, "a?[2J??é?");
    char *lengthy = repeated("", "é", 200, "");
    assert_holds(coast_excerpt(lengthy).text, "é...");
    free(lengthy);
}

static void durations_follow_slurm(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        int64_t seconds;
    } good[] = {{"90", 5400},      {"5:30", 330},       {"72:00:00", 259200},
                {"2-3", 183600},   {"1-0:30", 88200},   {"7-00:00:01", 604801},
                {"00:15.057", 15}, {"-1", COAST_NEVER}, {"infinite", COAST_NEVER}};
    const char *bad[] = {"",   "8h", "1:2:3:4", "1-",   "-5",          "1.5",
                         "1:", ":1", "1-2-3",   "1 00", "99999999999", "36526-0"};
    int64_t seconds;
    for (size_t i = 0; i < LENGTH(good); i++) {
        assert_true(coast_parse_duration(good[i].text, &seconds));
        assert_int_equal(seconds, good[i].seconds);
    }
    for (size_t i = 0; i < LENGTH(bad); i++)
        assert_false(coast_parse_duration(bad[i], &seconds));
}

static void times_of_day(void **state)
{
    (void)state;
    const char *good[] = {"07:00", "6:30:05pm", "12AM", "24:00", "Noon"};
    const int expected[] = {25200, 66605, 0, 0, 43200};
    const char *bad[] = {"7", "25:00", "7:60", "13:00PM", "PM", "1-07:00"};
    int seconds;
    for (size_t i = 0; i < LENGTH(good); i++) {
        assert_true(coast_parse_time_of_day(good[i], &seconds));
        assert_int_equal(seconds, expected[i]);
    }
    for (size_t i = 0; i < LENGTH(bad); i++)
        assert_false(coast_parse_time_of_day(bad[i], &seconds));
}

static void numbers_and_units(void **state)
{
    (void)state;
    const char *same[] = {"2301000", "2.301GHz", "2301mhz", "2301000kHz", "2.301G"};
    const char *bad[] = {"", "nan", "inf", "0x10", "1e999", "1,5", " 1", "1 ", "--1", "."};
    uint32_t khz;
    uint64_t megabytes;
    double number;
    for (size_t i = 0; i < LENGTH(same); i++) {
        assert_true(coast_parse_khz(same[i], &khz));
        assert_int_equal(khz, 2301000);
    }
    assert_false(coast_parse_khz("2400", &khz));
    assert_false(coast_parse_khz("2400000000", &khz));
    for (size_t i = 0; i < LENGTH(bad); i++)
        assert_false(coast_parse_number(bad[i], &number));
    assert_true(coast_parse_number("-.5e1", &number) && number == -5);
    assert_true(coast_parse_scaled("1.5K", &number) && number == 1536);
    assert_true(coast_parse_megabytes("2252800K", &megabytes) && megabytes == 2200);
    assert_true(coast_parse_megabytes("1.5T", &megabytes) && megabytes == 1572864);
    assert_true(coast_parse_megabytes("100", &megabytes) && megabytes == 100);
    assert_false(coast_parse_megabytes("1e25P", &megabytes));
}

static int collect(const char *name, void *context, struct coast_error *error)
{
    (void)error;
    return coast_names_add(context, name) < 0 ? -1 : 0;
}

static void assert_recompresses(const char *list, int count, const char *expected)
{
    struct coast_names names = {0};
    assert_int_equal(coast_hostlist_count(list, NULL), count);
    assert_int_equal(coast_hostlist_each(list, collect, &names, NULL), 0);
    assert_int_equal(names.count, count);
    char *again = coast_hostlist_compress((const char *const *)names.names, names.count);
    assert_string_equal(again, expected);
    free(again);
    coast_names_clear(&names);
}

static void hostlists_expand_and_compress(void **state)
{
    (void)state;
    assert_recompresses("", 0, "");
    assert_recompresses("n[8-11],n13 login", 6, "n[8-11,13],login");
    assert_recompresses("n[08-10,099-100],n8", 6, "n[08-10,099-100,8]");
    assert_recompresses("r[1-2]-q[06]-[1,3]", 4, "r1-q06-[1,3],r2-q06-[1,3]");
    assert_recompresses("a[1-2]ib,,a", 3, "a1ib,a2ib,a");
    assert_recompresses("n[1-5000]", 5000, "n[1-5000]");
}

static void bad_hostlists_name_the_cause(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"n[1-4", "not closed"},
        {"n1]", "has no '['"},
        {"n[4-1]", "backwards"},
        {"n[]", "only numbers"},
        {"n[[1]]", "only numbers"},
        {"n[1-]", "no end"},
        {"n[0-999999999999999999]", "limit of 1048576"},
        {"a[1-999]b[1-999]c[1-999]d[1-999]e[1-999]f[1-999]g[1-999]", "limit of 1048576"},
    };
    struct coast_error error;
    for (size_t i = 0; i < LENGTH(cases); i++) {
        assert_int_equal(coast_hostlist_each(cases[i][0], NULL, NULL, &error), -1);
        assert_holds(error.text, cases[i][1]);
    }
    char *deep = repeated("n", "[1]", 255, "");
    assert_int_equal(coast_hostlist_count(deep, &error), -1);
    assert_holds(error.text, "longer than 255");
    free(deep);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_lines),
        cmocka_unit_test(damaged_text_becomes_valid_utf8),
        cmocka_unit_test(binary_and_endless_lines_are_refused),
        cmocka_unit_test(excerpts_are_short_and_harmless),
        cmocka_unit_test(durations_follow_slurm),
        cmocka_unit_test(times_of_day),
        cmocka_unit_test(numbers_and_units),
        cmocka_unit_test(hostlists_expand_and_compress),
        cmocka_unit_test(bad_hostlists_name_the_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
