#include "contrib/scoast/doctor/release.h"
#include "contrib/scoast/host/child.h"
#include "contrib/scoast/host/node_types.h"
#include "contrib/scoast/host/sensors.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

static void parses_releases(void **state)
{
    (void)state;
    assert_int_equal(release_parse("22.05.8"), 0x160508);
    assert_int_equal(release_parse("26.05.0-0rc1"), 0x1a0500);
    assert_int_equal(release_parse("24.11"), 0x180b00);
    assert_int_equal(release_parse("24"), 0);
    assert_int_equal(release_parse("24.300.1"), 0);
    assert_int_equal(release_parse(NULL), 0);
    assert_string_equal(release_text(0x160508).text, "22.05.8");
}

static void a_program_is_no_plugin(void **state)
{
    (void)state;
    struct coast_error error;
    assert_int_equal(release_of_plugin("/proc/self/exe", &error), 0);
    assert_non_null(strstr(error.text, "not a Slurm plugin"));
    assert_int_equal(release_of_plugin("/", &error), 0);
    assert_non_null(strstr(error.text, "not a shared library"));
}

static void sorts_nodes_into_types(void **state)
{
    (void)state;
    static const char conf[] = "NodeName=a1 CPUs=8 RealMemory=64000 State=DOWN\n"
                               "NodeName=a[2-3] CPUs=8 RealMemory=63500\n"
                               "NodeName=b1 CPUs=8 RealMemory=64000 Gres=gpu:1 State=DRAIN\n"
                               "NodeName=login CPUs=4\n"
                               "PartitionName=all Nodes=a[1-3],b1\n"
                               "PartitionName=usual Nodes=a[1-3] Default=YES\n"
                               "IdleNode=a3\n";
    struct coast_text *text = coast_text_from_memory(conf, strlen(conf), "test", NULL);
    struct scoast_slurmconf *cluster = scoast_slurmconf_read(text, NULL);
    struct node_types types;
    assert_non_null(cluster);
    assert_int_equal(node_types_find(&types, cluster, NULL, NULL, NULL), 0);
    assert_int_equal(types.count, 2);
    assert_string_equal(types.list[0].hostlist, "a[1-3]");
    assert_string_equal(types.list[0].node->name, "a3");
    assert_string_equal(types.list[0].partition->name, "usual");
    assert_null(types.list[1].node);
    node_types_clear(&types);
    assert_int_equal(node_types_find(&types, cluster, "all", "a[1-2]", NULL), 0);
    assert_string_equal(types.list[0].node->name, "a2");
    assert_string_equal(types.list[0].partition->name, "all");
    node_types_clear(&types);
    assert_int_equal(node_types_find(&types, cluster, "usual", "b1", NULL), -1);
    assert_int_equal(node_types_find(&types, cluster, NULL, "c1", NULL), -1);
    scoast_slurmconf_destroy(cluster);
    coast_text_close(text);
}

static void a_child_that_hangs_is_ended(void **state)
{
    (void)state;
    struct child child;
    assert_int_equal(child_execute(&child, (const char *[]){"sleep", "600", NULL}, NULL), 0);
    assert_null(child_collect(&child, 0.05));
    assert_int_equal(child_execute(&child, (const char *[]){"echo", "a b", NULL}, NULL), 0);
    char *output = child_collect(&child, 60);
    assert_string_equal(output, "a b\n");
    free(output);
}

static int choose(struct sensors *sensors, const char *types, const char *more)
{
    char conf[512];
    snprintf(conf, sizeof conf, "NodeName=n1\nAcctGatherEnergyType=%s\n%s\n", types, more);
    struct coast_text *text = coast_text_from_memory(conf, strlen(conf), "test", NULL);
    struct scoast_slurmconf *cluster = scoast_slurmconf_read(text, NULL);
    assert_non_null(cluster);
    int status = sensors_choose(sensors, cluster, NULL);
    scoast_slurmconf_destroy(cluster);
    coast_text_close(text);
    return status;
}

static void counts_the_sensors_that_slurm_counts(void **state)
{
    (void)state;
    static const struct {
        const char *labels, *weights;
    } cases[] = {{"Node=16", "1"},
                 {"Node=1280;Socket0=16,23;Socket1=19,26", "10000"},
                 {"Socket0=16;Socket1=19;Node=19,7;Fan=016", "011"},
                 {"Node=DCMI;Socket=3;;Enhanced=DCMI_ENHANCED;", "100"},
                 {"Node=5,5;Node=6", "20"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct sensors sensors;
        char line[128];
        int count = (int)strlen(cases[i].weights);
        snprintf(line, sizeof line, "EnergyIPMIPowerSensors=\"%s\"", cases[i].labels);
        assert_int_equal(choose(&sensors, "acct_gather_energy/ipmi", line), 0);
        for (int sensor = 0; sensor < count; sensor++)
            assert_int_equal(sensors_weight(&sensors, 0, sensor, count),
                             cases[i].weights[sensor] - '0');
        assert_int_equal(sensors_weight(&sensors, 0, 0, count + 1), -1);
    }
}

static void adds_up_plugins_and_refuses_what_is_no_power(void **state)
{
    (void)state;
    struct sensors sensors;
    assert_int_equal(choose(&sensors, "gpu,ipmi", "EnergyIPMIPowerSensors=\"Fan=1;Node=2\""), 0);
    assert_int_equal(sensors.plugins, 2);
    assert_int_equal(sensors_weight(&sensors, 0, 0, 1), 1);
    assert_int_equal(sensors_weight(&sensors, 1, 0, 2), 0);
    assert_int_equal(sensors_weight(&sensors, 1, 1, 2), 1);
    assert_int_equal(choose(&sensors, "ipmi", "EnergyIPMIVariable=Watts"), 0);
    assert_int_equal(sensors_weight(&sensors, 0, 0, 1), 1);
    assert_int_equal(sensors_weight(&sensors, 0, 0, 3), -1);
    assert_int_equal(choose(&sensors, "ipmi", "EnergyIPMIVariable=Temp"), -1);
    assert_int_equal(choose(&sensors, "ipmi", "EnergyIPMIPowerSensors=\"node=1\""), -1);
    assert_int_equal(choose(&sensors, "acct_gather_energy/none", ""), -1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parses_releases),
        cmocka_unit_test(a_program_is_no_plugin),
        cmocka_unit_test(sorts_nodes_into_types),
        cmocka_unit_test(a_child_that_hangs_is_ended),
        cmocka_unit_test(counts_the_sensors_that_slurm_counts),
        cmocka_unit_test(adds_up_plugins_and_refuses_what_is_no_power)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
