/* The record's scanner against json-c, on seeded damage to real comments. */
#include "solver/record/layout.h"
#include "solver/record/scan.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

enum {
    TRIALS = 8000,
    MOST_TEXT = 2048,
};

static const char *const comments[] = {
    "{\"coast\":{\"version\":1,\"state\":\"started\",\"khz\":2000000,\"planned_joules\":720000.5,"
    "\"held_out\":true,\"cause\":\"GrpWall of \\\"a\\u00e9\\\"\",\"belief\":{\"b\":0.125,\"basis\":"
    "\"measured\",\"curve\":[2000000,1.0412,2,-3.5,1]},\"lease\":{\"rate\":0.333333333333},"
    "\"tally\":{\"at\":1767254400,\"kept\":{\"backlog\":60},\"steps\":[60,2000000]}}}",
    "{ \"site\" : [1e3, null, false, {\"a\\/b\": \"caf\xc3\xa9\"}, []],\n\"coast\": {\"version\": "
    "1} }",
};

static const char *const insertions[] = {
    "{",   "}", "[",    "]",          "\"",   ",",    ":",    "\\",      "\\u0041",
    "\\u", " ", "\t",   "-",          ".",    "0",    "e",    "E+400",   "1234567890123456789",
    "NaN", "'", "null", "\"khz\":7,", "\xff", "/**/", "\x01", "\\ud800", "[[[[[[[[[[[[[[[[[",
};

static void damage(char *text, unsigned short *seed)
{
    size_t at = (size_t)nrand48(seed) % (strlen(text) + 1);
    size_t cut = nrand48(seed) % 2 ? strnlen(text + at, (size_t)nrand48(seed) % 4) : 0;
    const char *added = nrand48(seed) % 4 ? insertions[nrand48(seed) % COUNT(insertions)] : "";
    memmove(text + at + strlen(added), text + at + cut, strlen(text + at + cut) + 1);
    for (; *added; added++)
        text[at++] = *added;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void assert_same(const struct token *token, json_object *value)
{
    char text[MOST_TEXT];
    if (!value) {
        assert_true(!token || token->type == TOKEN_NULL);
    } else if (json_object_is_type(value, json_type_object)) {
        assert_int_equal(token->type, TOKEN_OBJECT);
        for (struct lh_entry *entry = lh_table_head(json_object_get_object(value)); entry;
             entry = lh_entry_next(entry))
            if (!strpbrk(lh_entry_k(entry), "\"\\/\b\f\n\r\t"))
                assert_same(coast_token_member(token, lh_entry_k(entry)), lh_entry_v(entry));
    } else if (json_object_is_type(value, json_type_array)) {
        const struct token *element = token + 1;
        for (size_t i = 0; i < json_object_array_length(value); i++, element += element->span)
            assert_same(element, json_object_array_get_idx(value, i));
        assert_true(token->type == TOKEN_ARRAY && element == token + token->span);
    } else if (json_object_is_type(value, json_type_string)) {
        coast_token_copy(token, text, sizeof text);
        assert_string_equal(text, json_object_get_string(value));
    } else if (json_object_is_type(value, json_type_boolean)) {
        assert_int_equal(token->type, json_object_get_boolean(value) ? TOKEN_TRUE : TOKEN_FALSE);
    } else if (coast_token_number(token) != json_object_get_double(value)) {
        fail_msg("%.17g for %s", coast_token_number(token), json_object_get_string(value));
    }
}

static void what_the_scanner_accepts_json_c_reads_alike(void **state)
{
    (void)state;
    unsigned short seed[3] = {4, 0, 0};
    int accepted = 0, records = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
        char damaged[MOST_TEXT];
        snprintf(damaged, sizeof damaged, "%s", comments[trial % COUNT(comments)]);
        for (int i = trial % 3; i >= 0; i--)
            damage(damaged, seed);
        /* A copy of its own size lets the sanitizer see a read past the end. */
        char *text = strdup(damaged);
        struct token tokens[RECORD_MOST_TOKENS];
        struct coast_record record;
        records += coast_record_read(text, &record) > 0;
        if (coast_record_scan(text, tokens)) {
            json_object *root = coast_record_parse_object(text);
            /* Strict json-c refuses an integer of more than 64 bits. */
            if (!root && !strstr(text, "1234567890123456789"))
                fail_msg("json-c refuses %s", text);
            if (root)
                assert_same(tokens, root);
            json_object_put(root);
            accepted++;
        }
        free(text);
    }
    assert_in_range(accepted, TRIALS / 10, TRIALS / 2);
    assert_in_range(records, TRIALS / 10, TRIALS / 2);
}

static void a_record_outlasts_site_text_that_only_json_c_reads(void **state)
{
    (void)state;
    char many[8 * RECORD_MOST_TOKENS] = "{\"a\":[0", *end = many + strlen(many);
    for (int i = 0; i < RECORD_MOST_TOKENS; i++)
        end = stpcpy(end, ",1");
    stpcpy(end, "]}");
    const char *const sites[] = {"{\"load\":NaN}", "{\"k\\u0001\":1}", many,
                                 "{\"a\":[[[[[[[[[[[[[[[[[[[[1]]]]]]]]]]]]]]]]]]]]}"};
    for (size_t i = 0; i < COUNT(sites); i++) {
        char *comment = coast_record_write(sites[i], &(struct coast_record){.khz = 1600000});
        struct coast_record record;
        assert_int_equal(coast_record_read(comment, &record), 1);
        assert_int_equal(record.khz, 1600000);
        free(comment);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(what_the_scanner_accepts_json_c_reads_alike),
        cmocka_unit_test(a_record_outlasts_site_text_that_only_json_c_reads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
