/* coast.conf. */
#include "tests/unit/config_support.h"

#include "solver/config/conf.h"

#include <sys/stat.h>
#include <unistd.h>

#define MODEL " Frequencies=1GHz,2GHz Watts=150,200 IdleWatts=100"

static struct coast_conf *parse(const char *content, struct coast_error *error)
{
    struct coast_text *text = text_of(content);
    struct coast_conf *conf = coast_conf_read(text, NULL, error);
    coast_text_close(text);
    return conf;
}

static struct coast_conf *must_parse(const char *content)
{
    struct coast_error error;
    struct coast_conf *conf = parse(content, &error);
    if (!conf) {
        fail_msg("%s", error.text);
        abort();
    }
    return conf;
}

static void tables_and_formulas(void **state)
{
    (void)state;
    struct coast_conf *conf = must_parse(
        "NodeName=n[1-4] Frequencies=3GHz,1200000,2000MHz Watts=400,119,189 IdleWatts=100\n"
        "NodeName=m[1-8] Frequencies=1000000,2000000 Alpha=3 StaticWatts=150 MaxWatts=550 "
        "Speed=1.4 ClockDomain=node BootSeconds=10 ShutdownSeconds=2 ShutdownJoules=7\n");
    assert_int_equal(conf->mode, COAST_MODE_ON);
    assert_int_equal(coast_conf_model(conf, "n5"), -1);
    const struct coast_power *n = &conf->models[coast_conf_model(conf, "n4")];
    assert_int_equal(n->levels, 3);
    assert_true(n->khz[0] == 1200000 && n->khz[1] == 2000000 && n->khz[2] == 3000000);
    assert_true(n->watts[0] == 119 && n->watts[1] == 189 && n->watts[2] == 400);
    assert_true(n->idle_watts == 100 && n->speed == 1 && !n->node_clock);
    const struct coast_power *m = &conf->models[coast_conf_model(conf, "m1")];
    assert_true(m->watts[0] == 200 && m->watts[1] == 550 && m->idle_watts == 150);
    assert_true(m->speed == 1.4 && m->node_clock);
    assert_true(m->boot_joules == 1500 && m->shutdown_joules == 7);
    coast_conf_destroy(conf);
}

static void defaults_add_up_and_equal_models_merge(void **state)
{
    (void)state;
    struct coast_conf *conf = must_parse("NodeName=DEFAULT" MODEL "\n"
                                         "NodeName=a\n"
                                         "nodename=default Speed=2\n"
                                         "NodeName=b\n"
                                         "NodeName=c Speed=1\n"
                                         "NodeName=d Alpha=2 StaticWatts=100 MaxWatts=500\n");
    assert_int_equal(conf->model_count, 3);
    assert_int_equal(coast_conf_model(conf, "a"), coast_conf_model(conf, "c"));
    assert_true(conf->models[coast_conf_model(conf, "b")].speed == 2);
    assert_true(conf->models[coast_conf_model(conf, "d")].watts[0] == 200);
    coast_conf_destroy(conf);
}

static void partitions_in_slurm_syntax(void **state)
{
    (void)state;
    struct coast_conf *conf = must_parse("  MODE = off beside=\"Backfill\" # Mode=On\n\n"
                                         "PartitionName=DEFAULT Slack=12:00:00 Sensitivity=0.5\n"
                                         "partitionname=eco\u00A0window=08:00:00 \\ # overnight\n"
                                         "\tMaxSlowdown=3\n"
                                         "PartitionName=a\\#1,night Slack=None FinishBy=07:00 \\");
    assert_true(conf->mode == COAST_MODE_OFF && conf->beside == COAST_BESIDE_BACKFILL);
    assert_int_equal(conf->partition_count, 3);
    assert_null(coast_conf_partition(conf, "ECO"));
    struct coast_policy eco = coast_conf_partition(conf, "eco")->policy;
    assert_true(eco.window == 28800 && eco.slack == 43200 && eco.finish_by == COAST_UNSET);
    assert_true(eco.max_slowdown == 3 && eco.sensitivity == 0.5);
    struct coast_policy night = coast_conf_partition(conf, "a#1")->policy;
    assert_true(night.slack == COAST_UNSET && night.finish_by == 25200 && night.max_slowdown == 2);
    coast_conf_destroy(conf);
}

static void errors_name_line_and_cause(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"\nMode=Maybe", "file:2: Mode=Maybe: expected On, Observe or Off"},
        {"PartitionName=a \\\n Windw=5", "file:2: Windw=5: unknown key; did you mean Window?"},
        {"NodNme=a", "did you mean NodeName?"},
        {"Colour=red", "unknown key; coast.conf(5)"},
        {"Mode=On NodeName=a", "NodeName must start its own line"},
        {"Window=5", "belongs on a PartitionName line"},
        {"PartitionName=a Mode=On", "a line of its own"},
        {"PartitionName=a Window", "expected Key=Value"},
        {"PartitionName=", "needs a name"},
        {"PartitionName= Window=5", "not a partition's name"},
        {"PartitionName=a Window=8h", "expected a time"},
        {"PartitionName=a Window=1 window=2", "given twice"},
        {"PartitionName=a MaxSlowdown=0.9", "from 1 to"},
        {"PartitionName=a MaxSlowdown=nan", "from 1 to"},
        {"PartitionName=a FinishBy=25:00", "time of day"},
        {"PartitionName=a\nPartitionName=a",
         "file:2: PartitionName=a: partition a is listed twice"},
        {"NodeName=n[1-2]" MODEL "\nNodeName=n[2-3]" MODEL, "node n2 is listed twice"},
        {"NodeName=n[1-2" MODEL, "not closed"},
        {"NodeName=n[1-99999999]" MODEL, "past the limit"},
        {"NodeName=n Watts=1", "needs Frequencies"},
        {"NodeName=n Frequencies=2400", "not '2400'"},
        {"NodeName=n Frequencies=1GHz, 2GHz", "no blank after a comma"},
        {"NodeName=n Frequencies=1GHz,1000MHz Watts=1,2", "1000000 kHz twice"},
        {"NodeName=n Frequencies=1GHz,2GHz Watts=1", "2 values but Watts has 1"},
        {"NodeName=n Frequencies=1GHz Watts=-1", "expected watts"},
        {"NodeName=n Frequencies=1GHz Watts=0 IdleWatts=0", "draw nothing"},
        {"NodeName=n Frequencies=1GHz Watts=90", "needs IdleWatts"},
        {"NodeName=n Frequencies=1GHz Watts=90 IdleWatts=100", "IdleWatts is above"},
        {"NodeName=n Frequencies=1GHz Alpha=3", "all of Alpha"},
        {"NodeName=n Frequencies=1GHz Alpha=3 StaticWatts=9 MaxWatts=8", "below StaticWatts"},
        {"NodeName=n Alpha=3" MODEL, "give either"},
        {"NodeName=n OffWatts=101" MODEL, "OffWatts is above"},
        {"NodeName=n TurboFrequency=900MHz" MODEL, "TurboFrequency is below"},
        {"NodeName=n Speed=0" MODEL, "from 0.01"},
        {"Include", "file:1: Include: no file is named"},
        {"Include no-such.conf", "file:1: Include: no-such.conf: cannot open"},
        {"Include %c.conf", "needs a ClusterName"},
        {"Include /", "not a regular file"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_error error;
        assert_null(parse(cases[i][0], &error));
        assert_holds(error.text, cases[i][1]);
    }
}

static void long_lists_are_refused(void **state)
{
    (void)state;
    struct coast_error error;
    char *content = repeated("NodeName=n Watts=1", ",1", COAST_MAX_LEVELS, "");
    assert_null(parse(content, &error));
    assert_holds(error.text, "limit of 64 values");
    free(content);
}

static void includes_nest_but_do_not_loop(void **state)
{
    (void)state;
    struct coast_error error;
    char *path = coast_conf_path(source_path("tests/fixtures/input/conf/slurm.conf"));
    struct coast_conf *conf = coast_conf_load(path, "Alpine", &error);
    assert_non_null(conf);
    assert_int_equal(conf->mode, COAST_MODE_OBSERVE);
    assert_int_equal(coast_conf_model(conf, "n1"), 0);
    assert_int_equal(coast_conf_partition(conf, "eco")->policy.window, 3600);
    coast_conf_destroy(conf);
    free(path);

    assert_null(coast_conf_load(source_path("tests/fixtures/input/conf/loop.conf"), NULL, &error));
    assert_holds(error.text, "loop.conf:1: Include: nested past the limit of 16");
}

static void a_pipe_does_not_block(void **state)
{
    (void)state;
    char directory[] = "/tmp/coast-conf-XXXXXX";
    char path[64];
    struct coast_error error;
    assert_non_null(mkdtemp(directory));
    snprintf(path, sizeof path, "%s/coast.conf", directory);
    assert_int_equal(mkfifo(path, 0600), 0);
    struct coast_conf *conf = coast_conf_load(path, NULL, &error);
    unlink(path);
    rmdir(directory);
    assert_null(conf);
    assert_holds(error.text, "not a regular file");
}

#define GPUS " GpuFrequencies=900MHz,1410MHz GpuWatts=200,400 GpuIdleWatts=60"

static void a_later_line_adds_the_gpus(void **state)
{
    (void)state;
    struct coast_conf *conf =
        must_parse("NodeName=a[1-2]" MODEL "\nNodeName=b1" MODEL " Speed=2\nNodeName=DEFAULT" MODEL
                   " Speed=3\nNodeName=a1,b1,c1" GPUS "\n");
    const char *const names[] = {"a1", "b1", "c1"};
    for (int i = 0; i < 3; i++) {
        const struct coast_power *model = &conf->models[coast_conf_model(conf, names[i])];
        assert_true(model->speed == i + 1 && model->gpu.levels == 2 && model->gpu.watts[1] == 400);
    }
    assert_int_equal(conf->models[coast_conf_model(conf, "a2")].gpu.levels, 0);
    coast_conf_destroy(conf);

    struct coast_error error;
    assert_null(parse("NodeName=a1" GPUS "\n", &error));
    assert_holds(error.text, "needs Frequencies, here or on an earlier line for a1");
    assert_null(parse("NodeName=a1" MODEL GPUS "\nNodeName=a1" GPUS "\n", &error));
    assert_holds(error.text, "node a1 already has a GPU model");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(tables_and_formulas),
        cmocka_unit_test(defaults_add_up_and_equal_models_merge),
        cmocka_unit_test(a_later_line_adds_the_gpus),
        cmocka_unit_test(partitions_in_slurm_syntax),
        cmocka_unit_test(errors_name_line_and_cause),
        cmocka_unit_test(long_lists_are_refused),
        cmocka_unit_test(includes_nest_but_do_not_loop),
        cmocka_unit_test(a_pipe_does_not_block),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
