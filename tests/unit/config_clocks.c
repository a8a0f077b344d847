/* coast.conf's keys for the clock controller, and its power caps. */
#include "tests/unit/config_support.h"

#include "solver/common/nodeset.h"
#include "solver/config/conf.h"

#include <time.h>

#define NODES "NodeName=n[1-4] Frequencies=1GHz,2GHz Watts=150,200 IdleWatts=100\n"

enum {
    HOUR = 3600,
    SPRING = 1806192000, /* 2027-03-28T00:00Z; Europe's clocks go forward an hour later */
};

static struct coast_conf *parse(const char *content, struct coast_error *error)
{
    struct coast_text *text = text_of(content);
    struct coast_conf *conf = coast_conf_read(text, NULL, error);
    coast_text_close(text);
    return conf;
}

static void partition_keys_have_defaults_and_units(void **state)
{
    (void)state;
    struct coast_conf *conf =
        parse("PartitionName=a\nClockInterval=00:00:05\n"
              "PartitionName=b maxwait=0 placement=slurm OverMaxTime=UNLIMITED Holdout=5%\n"
              "PartitionName=c MaxWait=UNLIMITED OverMaxTime=1:00:00 Holdout=0.5\n",
              NULL);
    assert_non_null(conf);
    const struct coast_policy *a = &conf->partitions[0].policy, *b = &conf->partitions[1].policy,
                              *c = &conf->partitions[2].policy;
    assert_int_equal(conf->clock_interval, 5);
    assert_true(a->max_wait == 900 && !a->slurm_places && a->holdout == 0);
    assert_true(b->max_wait == 0 && b->slurm_places && b->holdout == 0.05);
    assert_true(c->max_wait == COAST_NEVER && c->holdout == 0.5);
    assert_int_equal(coast_longest_limit(a, HOUR), HOUR);
    assert_int_equal(coast_longest_limit(b, HOUR), COAST_NEVER);
    assert_int_equal(coast_longest_limit(c, HOUR), 2 * HOUR);
    coast_conf_destroy(conf);
}

static void caps_have_units_nodes_and_a_last_word(void **state)
{
    (void)state;
    struct coast_conf *conf =
        parse(NODES "PowerCap=1MW\nPowerCap=800 nodes=n[2-3],other\n"
                    "powercap=1.5KW\nPowerCap=\"2 kW\" Nodes=n1\nPowerCap=None Nodes=n1\n",
              NULL);
    assert_non_null(conf);
    assert_int_equal(conf->clock_interval, 300);
    assert_int_equal(conf->cap_count, 2);
    struct coast_cap *caps = coast_conf_caps(conf, (const char *[]){"n3", NULL, "n1", "n2"}, 4);
    assert_non_null(caps);
    assert_true(caps[0].watts == 800 && caps[0].nodes[0] == 0x9);
    assert_true(caps[1].watts == 1500 && !caps[1].nodes);
    assert_int_equal(coast_cap_spell(&caps[1], SPRING).until, COAST_NEVER);
    free(caps);
    coast_conf_destroy(conf);
}

static void assert_spell(const struct coast_cap *cap, int64_t time, int64_t from, int64_t until)
{
    struct coast_span spell = coast_cap_spell(cap, time);
    assert_int_equal(spell.from, from);
    assert_int_equal(spell.until, until);
}

static void windows_follow_the_wall_clock(void **state)
{
    (void)state;
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    tzset();
    struct coast_conf *conf = parse("PowerCap=1kW From=22:00 Until=06:00\n"
                                    "PowerCap=2kW From=2027-03-28 Until=2027-03-28T12:00\n",
                                    NULL);
    assert_non_null(conf);
    const struct coast_cap *night = &conf->caps[0].cap, *dated = &conf->caps[1].cap;
    assert_spell(night, SPRING - 4 * HOUR, SPRING - 3 * HOUR, SPRING + 4 * HOUR);
    assert_spell(night, SPRING - 3 * HOUR, SPRING - 3 * HOUR, SPRING + 4 * HOUR);
    assert_spell(night, SPRING + 4 * HOUR - 1, SPRING - 3 * HOUR, SPRING + 4 * HOUR);
    assert_spell(night, SPRING + 4 * HOUR, SPRING + 20 * HOUR, SPRING + 28 * HOUR);
    assert_spell(dated, SPRING, SPRING - HOUR, SPRING + 10 * HOUR);
    assert_spell(dated, SPRING + 10 * HOUR, COAST_NEVER, COAST_NEVER);
    coast_conf_destroy(conf);
}

static void mistakes_are_named(void **state)
{
    (void)state;
    const char *const cases[][2] = {
        {"ClockInterval=00:00:04", "from 00:00:05"},
        {"ClockInterval=UNLIMITED", "from 00:00:05"},
        {"PartitionName=a Placement=stock", "Coast or Slurm"},
        {"PartitionName=a Holdout=5", "0.05 or 5%"},
        {"PowerCap=5kWh", "120kW"},
        {"PowerCap=5mW", "120kW"},
        {"PowerCap=0", "or None"},
        {"PowerCap=1,500", "120kW"},
        {"PowerCap=5 kW", "no blank before a unit"},
        {"PowerCap=5kW From=17:00", "both From and Until"},
        {"PowerCap=5kW From=17:00 Until=17:00", "differ from"},
        {"PowerCap=5kW From=2027-02-30", "a date such as"},
        {"PowerCap=5kW From=2027-02-02 Until=2027-02-01", "be after"},
        {"PowerCap=5kW Nodes=n[1-", "Nodes=n[1-"},
        {"PowerCap=5kW Nodes=a Nodes=b", "twice"},
        {"PartitionName=a PowerCap=5kW", "its own line"},
        {"PowerCaps=5kW", "did you mean PowerCap"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_error error;
        assert_null(parse(cases[i][0], &error));
        assert_holds(error.text, "file:1:");
        assert_holds(error.text, cases[i][1]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(partition_keys_have_defaults_and_units),
        cmocka_unit_test(caps_have_units_nodes_and_a_last_word),
        cmocka_unit_test(windows_follow_the_wall_clock),
        cmocka_unit_test(mistakes_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
