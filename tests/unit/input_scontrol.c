/* scontrol's output as the cluster; dynamic nodes and partitions' states. */
#include "tests/unit/input_support.h"

#include "contrib/scoast/input/cluster.h"

#include <inttypes.h>

static const char nodes[] = "n1 8/1 32000M w1 amd,ib 0g 300s;n2 14/2 60000M w5  2g 600s;"
                            "n3 8/1 32000M w1 amd 0g 0s down;";
static const char partitions[] = "eco* UP 3n 2880/60m t1 500M;big DOWN 1n -1/-1m t9 4000M whole;";

static int64_t minutes(int64_t seconds)
{
    return seconds == COAST_NEVER ? -1 : seconds / 60;
}

/* For the caller to free. */
static char *describe(const struct scoast_slurmconf *conf)
{
    char *text = NULL;
    size_t size;
    FILE *out = open_memstream(&text, &size);
    for (const struct scoast_node *node = conf->nodes; node < conf->nodes + conf->node_count;
         node++)
        fprintf(out, "%s %u/%u %" PRIu64 "M w%u %s %" PRIu64 "g %" PRId64 "s%s;", node->name,
                node->cpus, node->threads_per_core, node->memory_mb, node->weight, node->features,
                scoast_gres_count(node->gres, "gpu"), node->sleep_after,
                node->unavailable ? " down" : "");
    for (int i = 0; i < conf->partition_count; i++) {
        const struct scoast_partition *part = &conf->partitions[i];
        fprintf(out, "%s%s %s %dn %" PRId64 "/%" PRId64 "m t%u %" PRIu64 "M%s;", part->name,
                i == conf->default_partition ? "*" : "", part->state,
                coast_set_size(part->nodes, 1), minutes(part->max_time),
                minutes(part->default_time), part->priority_tier, part->default_memory_per_cpu_mb,
                part->exclusive ? " whole" : "");
    }
    scoast_slurmconf_print_notes(conf, out);
    fclose(out);
    return text;
}

/* names is a list with blanks. */
static char *describe_files(const char *names)
{
    char list[1 << 14] = "", copy[256];
    snprintf(copy, sizeof copy, "%s", names);
    for (char *rest = copy; rest;) {
        size_t used = strlen(list);
        snprintf(list + used, sizeof list - used, "%s%s", used ? "," : "",
                 form_path(strsep(&rest, " ")));
    }
    struct coast_error error;
    struct scoast_slurmconf *conf = scoast_slurmconf_load(list, &error);
    if (!conf)
        fail_msg("%s", error.text);
    char *text = describe(conf);
    scoast_slurmconf_destroy(conf);
    return text;
}

static struct scoast_slurmconf *read_conf(const char *content, struct coast_error *error)
{
    struct coast_text *text = text_of(content);
    struct scoast_slurmconf *conf = scoast_slurmconf_read(text, error);
    coast_text_close(text);
    return conf;
}

static void every_form_gives_the_same_cluster(void **state)
{
    (void)state;
    const char *lists[] = {"slurm.conf", "nodes.txt partitions.txt config.txt",
                           "config.txt partitions.json nodes.json", "slurm.conf nodes.txt"};
    for (size_t i = 0; i < LENGTH(lists); i++) {
        char *text = describe_files(lists[i]);
        assert_holds(text, nodes);
        assert_holds(text, partitions);
        assert_null(strstr(text, "add the output"));
        free(text);
    }
}

static void what_is_missing_is_assumed_and_said(void **state)
{
    (void)state;
    char *text = describe_files("nodes.txt");
    assert_holds(text, "eco UP 3n -1/-1m t1 0M;big UP 1n -1/-1m t1 0M;");
    assert_holds(text, "1 of 3 nodes are down or drained");
    assert_holds(text, "add the output of scontrol show partitions");
    assert_holds(text, "add the output of scontrol show config");
    free(text);
    struct coast_error error;
    assert_null(scoast_slurmconf_load(form_path("partitions.txt"), &error));
    assert_holds(error.text, "has no nodes; add the output of scontrol show nodes");
    assert_null(read_conf("NodeName=a CoresPerSocket=2\n   CPUAlloc=0 CPUTot=2\n", &error));
    assert_holds(error.text, "file:1: the record of a is cut short");
}

static void one_line_records_in_one_file(void **state)
{
    (void)state;
    struct scoast_slurmconf *conf = read_conf(
        "$ scontrol -o show partitions; scontrol -o show nodes\r\n"
        "PartitionName=p Default=YES MaxTime=30:00 Nodes=a,b,hidden State=DRAIN TotalCPUs=4\r\n"
        "NodeName=a CPUTot=4 OS=Linux #1 SMP RealMemory=9 State=IDLE* Comment=Weight=7 Gres=gpu\r\n"
        "NodeName=b CPUTot=8 CoreSpecCount=1 RealMemory=9 State=MIXED ThreadsPerCore=2\r\n",
        NULL);
    char *text = describe(conf);
    assert_holds(text, "a 4/1 9M w1  0g 0s down;b 6/2 9M w1  0g 0s;p* DRAIN 2n 30/30m t1 0M;");
    assert_holds(text, "nodes that are not listed, such as hidden");
    assert_true(conf->origin == SCOAST_FROM_SCONTROL && !conf->partitions->stopped);
    assert_string_equal(scoast_slurmconf_get(conf, "AwakeNode"), "b");
    free(text);
    scoast_slurmconf_destroy(conf);
}

static void dynamic_nodes_need_no_line(void **state)
{
    (void)state;
    struct coast_error error;
    struct coast_conf coast = {0};
    struct scoast_cluster cluster;
    struct scoast_slurmconf *conf = read_conf("MaxNodeCount=10\nPartitionName=p Nodes=d1\n", NULL);
    assert_true(conf && conf->dynamic);
    assert_int_equal(scoast_cluster_init(&cluster, conf, &coast, &error), -1);
    assert_holds(error.text, "its nodes are dynamic");
    scoast_slurmconf_destroy(conf);
    assert_null(read_conf("MaxNodeCount=1\nNodeName=a\nPartitionName=p Nodes=d1\n", &error));
    assert_holds(error.text, "no NodeName line defines d1");
}

static void a_job_avoids_its_stopped_partitions(void **state)
{
    (void)state;
    struct coast_conf coast = {0};
    struct scoast_cluster cluster;
    struct scoast_slurmconf *conf =
        read_conf("NodeName=a CPUs=4\nNodeName=b CPUs=1\nPartitionName=off Nodes=a State=inactive\n"
                  "PartitionName=on Nodes=b\n",
                  NULL);
    struct scoast_trace trace =
        must_read("JobID|Partition|NCPUS\n1|off,on|1\n2|off,on|4\n", SCOAST_TRACE_QUEUE);
    assert_int_equal(scoast_cluster_init(&cluster, conf, &coast, NULL), 0);
    for (int i = 0; i < 2; i++) {
        struct scoast_cluster_job job;
        assert_int_equal(scoast_cluster_add(&cluster, &trace.jobs[i], &job, NULL), 1);
        assert_int_equal(conf->partitions[job.partition].stopped, i);
        assert_true(job.unlimited);
    }
    scoast_cluster_clear(&cluster);
    scoast_trace_clear(&trace);
    scoast_slurmconf_destroy(conf);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_form_gives_the_same_cluster),
        cmocka_unit_test(what_is_missing_is_assumed_and_said),
        cmocka_unit_test(one_line_records_in_one_file),
        cmocka_unit_test(dynamic_nodes_need_no_line),
        cmocka_unit_test(a_job_avoids_its_stopped_partitions),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
