/* coast.conf's Budgets, and its lists of exempt users, accounts, QOS and nodes. */
#include "tests/unit/config_support.h"

#include "solver/config/conf.h"

static struct coast_conf *parse(const char *content, struct coast_error *error)
{
    struct coast_text *text = text_of(content);
    struct coast_conf *conf = coast_conf_read(text, NULL, error);
    coast_text_close(text);
    return conf;
}

static void budgets_are_refunded_unless_skipped(void **state)
{
    (void)state;
    const char *const lines[] = {"", "Budgets=Refund", "budgets=skip"};
    for (size_t i = 0; i < LENGTH(lines); i++) {
        struct coast_conf *conf = parse(lines[i], NULL);
        assert_non_null(conf);
        assert_int_equal(conf->skip_budgets, i == 2);
        coast_conf_destroy(conf);
    }
}

/* expected is empty for a job that is not exempt. */
static void expect(const struct coast_conf *conf, struct coast_identity job, const char *expected)
{
    struct coast_cause cause = {""};
    assert_int_equal(coast_is_exempt(&conf->exemptions, &job, &cause), *expected != 0);
    assert_string_equal(cause.text, expected);
}

static void each_list_exempts_its_own_and_names_the_cause(void **state)
{
    (void)state;
    struct coast_conf *conf = parse("ExemptUsers=alice,1234,\nexemptusers=\"Zoë, carol\"\n"
                                    "ExemptAccounts=Physics\nExemptQOS=urgent\nExemptQOS=\n"
                                    "ExemptNodes=n[08-10],gpu1\n",
                                    NULL);
    assert_non_null(conf);
    const char *const tree[] = {"optics", "PHYSICS", "root"}, *const nodes[] = {"n8", NULL, "n09"};
    expect(conf, (struct coast_identity){0}, "");
    expect(conf, (struct coast_identity){.user = "alice"}, "ExemptUsers=alice");
    expect(conf, (struct coast_identity){.user = "Zoë"}, "ExemptUsers=Zoë");
    expect(conf, (struct coast_identity){.user = "carol"}, "ExemptUsers=carol");
    expect(conf, (struct coast_identity){.user = "Alice", .qos = "alice"}, "");
    expect(conf, (struct coast_identity){.user = "", .uid = &(uint32_t){123}}, "");
    expect(conf, (struct coast_identity){.uid = &(uint32_t){1234}}, "ExemptUsers=1234");
    expect(conf, (struct coast_identity){.accounts = tree, .account_count = 1}, "");
    expect(conf, (struct coast_identity){.accounts = tree, .account_count = 3},
           "ExemptAccounts=physics");
    expect(conf, (struct coast_identity){.qos = "Urgent"}, "ExemptQOS=urgent");
    expect(conf, (struct coast_identity){.nodes = nodes, .node_count = 2}, "");
    expect(conf, (struct coast_identity){.nodes = nodes, .node_count = 3}, "ExemptNodes=n09");
    coast_conf_destroy(conf);
}

static void bad_lines_name_their_place_and_cause(void **state)
{
    (void)state;
    char *too_long = repeated("ExemptQOS=", "q", 300, "");
    const char *const cases[][2] = {
        {"\nExemptUsers=alice, bob", "file:2"},
        {"ExemptUsers=alice, bob", "no blank after a comma"},
        {"ExemptUsers=alice ExemptQOS=high", "a line of its own"},
        {"PartitionName=eco ExemptQOS=high", "ExemptQOS must start its own line"},
        {"ExemptUser=alice", "did you mean ExemptUsers?"},
        {"ExemptUsers", "expected Key=Value"},
        {"ExemptNodes=n[1-", "ExemptNodes=n[1-"},
        {"ExemptAccounts=a,b=c", "'b=c' is not a name"},
        {too_long, "longer than 255 bytes"},
        {"Budgets=Maybe", "expected Refund or Skip"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_error error;
        assert_null(parse(cases[i][0], &error));
        assert_holds(error.text, cases[i][1]);
    }
    free(too_long);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(budgets_are_refunded_unless_skipped),
        cmocka_unit_test(each_list_exempts_its_own_and_names_the_cause),
        cmocka_unit_test(bad_lines_name_their_place_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
