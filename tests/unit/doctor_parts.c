#include "contrib/scoast/doctor/child.h"
#include "contrib/scoast/doctor/node_types.h"
#include "contrib/scoast/doctor/release.h"

#include <setjmp.h>
#include <stdarg.h>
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

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parses_releases), cmocka_unit_test(a_program_is_no_plugin),
        cmocka_unit_test(sorts_nodes_into_types), cmocka_unit_test(a_child_that_hangs_is_ended)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
