/* slurm.conf, constraints, and the jobs and nodes built from them. */
#include "tests/unit/config_support.h"

#include "contrib/scoast/input/cluster.h"
#include "contrib/scoast/input/constraint.h"

static const char site[] =
    "selecttype=select/cons_tres SelectTypeParameters=CR_Core_Memory FutureKey=1\n"
    "DefMemPerCPU=1000\n"
    "PartitionName=DEFAULT MaxTime=2:00:00 DefaultTime=30\n"
    "PartitionName=eco Nodes=ALL Default=YES\n"
    "PartitionName=gpu Nodes=cards,a1 OverSubscribe=EXCLUSIVE Priority=5 MaxTime=infinite\n"
    "NodeSet=cards Feature=gpu\n"
    "NodeName=DEFAULT Sockets=2 CoresPerSocket=2 RealMemory=8000\n"
    "NodeName=a1 Feature=amd,ib,rack1\n"
    "NodeName=a2 Features=amd,rack2 Weight=7 Colour=red\n"
    "NodeName=DEFAULT ThreadsPerCore=2 RealMemory=187000\n"
    "nodename=i1 feature=intel,ib,rack1,gpu \\\n "
    "gres=gpu:V100:2(S:0,1),gpu:a40:1,bw:no_consume:1K\n"
    "NodeName=i2 Feature=intel,rack2,gpu Gres=gpu:a40:4\n"
    "NodeName=i3 Feature=intel,old\n"
    "DownNodes=i3 Reason=\"bad fan\"\n";

static struct scoast_slurmconf *parse(const char *content, struct coast_error *error)
{
    struct coast_text *text = text_of(content);
    struct scoast_slurmconf *conf = scoast_slurmconf_read(text, error);
    coast_text_close(text);
    return conf;
}

/* The site's nodes as bits. */
enum {
    A1 = 1,
    A2 = 2,
    I1 = 4,
    I2 = 8,
    I3 = 16
};

static void nodes_and_partitions(void **state)
{
    (void)state;
    struct scoast_slurmconf *conf = parse(site, NULL);
    assert_true(conf->node_count == 5 && conf->schedules_memory && conf->schedules_cores);
    assert_string_equal(scoast_slurmconf_get(conf, "FUTUREKEY"), "1");
    assert_null(scoast_slurmconf_get(conf, "MaxTime"));
    const struct scoast_node *nodes = conf->nodes;
    assert_true(nodes[1].cpus == 4 && nodes[1].memory_mb == 8000 && nodes[1].weight == 7);
    assert_true(nodes[2].cpus == 8 && nodes[2].threads_per_core == 2 && nodes[4].unavailable);
    assert_int_equal(scoast_gres_count(nodes[2].gres, "gpu"), 3);
    assert_int_equal(scoast_gres_count(nodes[2].gres, "gpu:v100"), 2);
    assert_int_equal(scoast_gres_count(nodes[2].gres, "bw"), 1024);
    const struct scoast_partition *gpu = &conf->partitions[scoast_slurmconf_partition(conf, "gpu")];
    assert_int_equal(*gpu->nodes, A1 | I1 | I2);
    assert_true(gpu->exclusive && gpu->priority_tier == 5 && gpu->max_time == COAST_NEVER);
    assert_true(gpu->default_time == 1800 && gpu->default_memory_per_cpu_mb == 1000);
    assert_true(conf->default_partition == 0 && !conf->partitions[0].exclusive);
    scoast_slurmconf_destroy(conf);
}

static void cpus_are_counted_as_slurm_does(void **state)
{
    (void)state;
    struct scoast_slurmconf *conf =
        parse("NodeName=a\n"
              "NodeName=b Procs=48 ThreadsPerCore=2\n"
              "NodeName=c CPUs=16 Sockets=2 CoresPerSocket=8 ThreadsPerCore=2\n"
              "NodeName=d CPUs=30 Sockets=2 CoresPerSocket=8 ThreadsPerCore=2\n"
              "NodeName=e Boards=2 SocketsPerBoard=2 CoresPerSocket=4 CoreSpecCount=1\n"
              "NodeName=f CPUs=8 CpuSpecList=0-1,7 NodeName=g CPUs=12 Sockets=2\n",
              NULL);
    const uint32_t cpus[] = {1, 48, 16, 32, 15, 5, 12};
    const uint32_t threads[] = {1, 2, 1, 2, 1, 1, 1};
    for (size_t i = 0; i < LENGTH(cpus); i++) {
        assert_int_equal(conf->nodes[i].cpus, cpus[i]);
        assert_int_equal(conf->nodes[i].threads_per_core, threads[i]);
    }
    assert_false(conf->schedules_memory);
    scoast_slurmconf_destroy(conf);
}

static void power_saving(void **state)
{
    (void)state;
    struct scoast_slurmconf *conf =
        parse("SuspendTime=300 SuspendExcNodes=n[1-2]:1,n3 SuspendExcParts=awake\n"
              "NodeName=n[1-6]\nNodeName=n7 SuspendTime=5\n"
              "PartitionName=awake Nodes=n4\n"
              "PartitionName=short Nodes=n[5-7] SuspendTime=60\n"
              "PartitionName=never Nodes=n6 SuspendTime=INFINITE\n",
              NULL);
    const int64_t expected[] = {0, 300, 0, 0, 60, 0, 5};
    for (size_t i = 0; i < LENGTH(expected); i++)
        assert_int_equal(conf->nodes[i].sleep_after, expected[i]);
    scoast_slurmconf_destroy(conf);
}

static void a_copy_finds_its_includes(void **state)
{
    (void)state;
    struct scoast_slurmconf *conf =
        scoast_slurmconf_load(source_path("tests/fixtures/input/conf/slurm.conf"), NULL);
    assert_int_equal(*conf->partitions[0].nodes, 7);
    scoast_slurmconf_destroy(conf);
}

static void bad_files_name_line_and_cause(void **state)
{
    (void)state;
    const char *cases[][2] = {
        {"\nNodeName=a CPUs=many", "file:2: CPUs=many: expected a number"},
        {"NodeName=a Sockets=9999 CoresPerSocket=9999", "limit of 65535 CPUs"},
        {"NodeName=a[1-2]\nNodeName=a2", "file:2: NodeName=a2: node a2 is defined twice"},
        {"NodeName=a[1-9999]b[1-9999]", "past the limit"},
        {"NodeName=a\nPartitionName=p Nodes=a,b", "file:2: Nodes=a,b: no NodeName line defines b"},
        {"PartitionName=p\nPartitionName=p", "file:2: PartitionName=p: defined twice"},
        {"PartitionName=p MaxTime=1h", "expected a time"},
        {"NodeName= CPUs=4", "needs a name"},
        {"{{ nodes }}", "file:1: this is a Jinja template"},
    };
    for (size_t i = 0; i < LENGTH(cases); i++) {
        struct coast_error error;
        assert_null(parse(cases[i][0], &error));
        assert_holds(error.text, cases[i][1]);
    }
}

static void constraints(void **state)
{
    (void)state;
    static const struct {
        const char *expression;
        uint64_t nodes;
        int parts;
    } good[] = {
        {"", 31, 0},
        {"amd,ib", A1, 0},
        {"amd|intel&ib", A1 | I1, 0},
        {"amd|(intel&ib)", A1 | A2 | I1, 0},
        {"(amd|gpu)&(ib|old)", A1 | I1, 0},
        {"intel&[rack1|rack2]", I1 | I2, 2},
        {"ib*2", 31, 1},
        {"[(amd&ib)*1&gpu*2]", A1 | I1 | I2, 2},
    };
    const char *bad[] = {"AMD",  "amd&&ib", "(amd",       "((amd))",       "[amd&ib]", "[amd*1|ib]",
                         "amd]", "amd*0",   "(amd*2&ib)", "[amd]&[rack1]", "[amd|",    "|amd"};
    struct scoast_slurmconf *conf = parse(site, NULL);
    struct scoast_constraint constraint;
    for (size_t i = 0; i < LENGTH(good); i++) {
        assert_true(scoast_constraint_evaluate(conf, good[i].expression, &constraint));
        assert_null(constraint.refusal);
        assert_int_equal(*constraint.nodes, good[i].nodes);
        assert_int_equal(constraint.part_count, good[i].parts);
        scoast_constraint_clear(&constraint);
    }
    for (size_t i = 0; i < LENGTH(bad); i++) {
        assert_true(scoast_constraint_evaluate(conf, bad[i], &constraint));
        assert_non_null(constraint.refusal);
        scoast_constraint_clear(&constraint);
    }
    scoast_slurmconf_destroy(conf);
}

static void constraints_follow_the_release(void **state)
{
    (void)state;
    struct scoast_slurmconf *conf = parse(site, NULL);
    struct scoast_constraint constraint;
    for (conf->release_year = 22; conf->release_year <= 24; conf->release_year += 2) {
        bool old = conf->release_year == 22;
        assert_true(scoast_constraint_evaluate(conf, "[(amd&ib)|old]", &constraint));
        assert_int_equal(*constraint.nodes, old ? A1 : A1 | I3);
        scoast_constraint_clear(&constraint);
        assert_true(scoast_constraint_evaluate(conf, "amd*1&ib", &constraint));
        assert_int_equal(!constraint.refusal, old);
        scoast_constraint_clear(&constraint);
    }
    scoast_slurmconf_destroy(conf);
}

static int build_cluster(void **state)
{
    struct coast_text *text = text_of("PartitionName=eco Slack=60 MaxSlowdown=3\n"
                                      "NodeName=a[1-2] Frequencies=2GHz Watts=9 IdleWatts=1\n");
    struct scoast_cluster *cluster = *state = malloc(sizeof *cluster);
    int status =
        scoast_cluster_init(cluster, parse(site, NULL), coast_conf_read(text, NULL, NULL), NULL);
    coast_text_close(text);
    return status;
}

static int destroy_cluster(void **state)
{
    struct scoast_cluster *cluster = *state;
    scoast_slurmconf_destroy((struct scoast_slurmconf *)cluster->slurm);
    coast_conf_destroy((struct coast_conf *)cluster->conf);
    scoast_cluster_clear(cluster);
    free(cluster);
    return 0;
}

static struct scoast_cluster_job add(struct scoast_cluster *cluster, struct scoast_trace_job source)
{
    struct scoast_cluster_job result;
    source.partition = source.partition ? source.partition : "";
    source.constraints = source.constraints ? source.constraints : "";
    source.gres = source.gres ? source.gres : "";
    int status = scoast_cluster_add(cluster, &source, &result, NULL);
    assert_int_equal(status, !result.refusal);
    return result;
}

#define ADD(...) add(cluster, (struct scoast_trace_job){__VA_ARGS__})

static uint64_t members(const struct scoast_cluster *cluster, int set)
{
    return *coast_sets_get(&cluster->snapshot.sets, set);
}

static void jobs_get_their_eligible_nodes(void **state)
{
    struct scoast_cluster *cluster = *state;
    const struct coast_snapshot *snapshot = &cluster->snapshot;
    assert_true(snapshot->nodes[1].model == 0 && snapshot->nodes[2].model == -1);
    assert_int_equal(members(cluster, ADD(.nodes = 1, .cpus = 4).job.set), A1 | A2 | I1 | I2);
    assert_int_equal(members(cluster, ADD(.nodes = 1, .cpus = 5).job.set), I1 | I2);
    assert_int_equal(members(cluster, ADD(.nodes = 1, .constraints = "ib*1").job.set), A1 | I1);
    assert_int_equal(members(cluster, ADD(.nodes = 1, .memory_per_node_mb = 187003).job.set),
                     I1 | I2);
    struct coast_job job = ADD(.nodes = 1, .cpus = 1, .gres = "gres/gpu:a40=2").job;
    assert_true(members(cluster, job.set) == I2 && job.per_node.gres[0] == 2);
    assert_int_equal(snapshot->nodes[3].capacity.gres[0], 4);

    job = ADD(.cpus = 12).job;
    assert_true(job.min_nodes == 2 && job.max_nodes == 3 && job.memory_per_cpu_mb == 1000);
    job = ADD(.nodes = 3, .cpus = 20).job;
    assert_true(job.min_nodes == 3 && job.per_node.cpus == 1 && job.total_cpus == 20);
    job = ADD(.nodes = 2, .cpus = 2, .constraints = "[amd|old|ib]").job;
    assert_int_equal(job.choice_count, 2);
    assert_int_equal(members(cluster, snapshot->choices[job.first_choice + 1]), A1 | I1);
    job = ADD(.nodes = 1, .cpus = 1, .constraints = "[amd*1&gpu*2]").job;
    assert_true(job.min_nodes == 3 && job.quota_count == 2);
    assert_int_equal(snapshot->quotas[job.first_quota + 1].nodes, 2);
}

static void each_count_takes_its_own_nodes_in_turn(void **state)
{
    struct scoast_cluster *cluster = *state;
    assert_null(ADD(.constraints = "[(amd&ib)*1&amd*1]").refusal);
    assert_non_null(ADD(.constraints = "[amd*1&(amd&ib)*1]").refusal);
    assert_null(ADD(.constraints = "[amd*1&(amd&ib)*1]", .run = 60).refusal);
    assert_non_null(ADD(.constraints = "[gpu*2&intel*1]").refusal);
    /* a2 comes first, but has the greater weight. */
    assert_null(ADD(.constraints = "[rack2*1&amd*2]").refusal);
}

static void jobs_get_limits_and_deadlines(void **state)
{
    struct scoast_cluster *cluster = *state;
    struct scoast_cluster_job result = ADD(.cpus = 1, .eligible = 1000, .limit = 61);
    assert_true(result.job.limit == 120 && result.job.max_limit == 7200);
    assert_true(result.job.deadline == 1000 + 120 + 3600 && result.job.max_slowdown == 3);
    assert_int_equal(ADD(.cpus = 1, .limit = -1).job.limit, 1800);
    assert_int_equal(ADD(.cpus = 1, .limit = -1, .run = 2000).job.limit, 7200);
    assert_int_equal(ADD(.cpus = 1, .limit = COAST_NEVER).job.limit, 7200);
    result = ADD(.cpus = 1, .partition = "gone,gpu,eco");
    assert_true(!result.policy && result.job.exclusive && result.job.deadline == COAST_NEVER);
}

static void impossible_jobs_say_why(void **state)
{
    struct scoast_cluster *cluster = *state;
    assert_holds(ADD(.partition = "gone").refusal, "not in slurm.conf");
    assert_holds(ADD(.constraints = "amd&gpu").refusal, "meets its constraint");
    assert_holds(ADD(.constraints = "old").refusal, "are down");
    assert_holds(ADD(.nodes = 1, .run = 60, .gres = "gres/gpu=5").refusal, "GRES");
    assert_holds(ADD(.nodes = 1, .gres = "gres/gpu=50").refusal, "GRES");
    assert_holds(ADD(.nodes = 1, .cpus = 9).refusal, "enough CPUs");
    assert_holds(ADD(.nodes = 1, .memory_per_node_mb = 200000).refusal, "enough memory");
    assert_holds(ADD(.cpus = 25).refusal, "more nodes");
    assert_holds(ADD(.nodes = 3, .constraints = "[amd|intel]").refusal, "more nodes");
}

static void public_sites(void **state)
{
    (void)state;
    const char *names[] = {"slurmconf/aarhus.conf", "slurmconf/slac/slurm.conf",
                           "slurmconf/ubhpc-sim217.conf", "slurmconf/ubhpc-production.conf"};
    const int nodes[] = {63, 36, 217, 974};
    for (size_t i = 0; i < LENGTH(names); i++) {
        struct coast_error error = {""};
        struct scoast_slurmconf *conf = scoast_slurmconf_load(data_path(names[i]), &error);
        assert_string_equal(error.text, "");
        assert_int_equal(conf->node_count, nodes[i]);
        assert_true(conf->default_partition >= 0 && conf->schedules_memory);
        scoast_slurmconf_destroy(conf);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(nodes_and_partitions),
        cmocka_unit_test(cpus_are_counted_as_slurm_does),
        cmocka_unit_test(power_saving),
        cmocka_unit_test(a_copy_finds_its_includes),
        cmocka_unit_test(bad_files_name_line_and_cause),
        cmocka_unit_test(constraints),
        cmocka_unit_test(constraints_follow_the_release),
        cmocka_unit_test(jobs_get_their_eligible_nodes),
        cmocka_unit_test(each_count_takes_its_own_nodes_in_turn),
        cmocka_unit_test(jobs_get_limits_and_deadlines),
        cmocka_unit_test(impossible_jobs_say_why),
        cmocka_unit_test(public_sites),
    };
    return cmocka_run_group_tests(tests, build_cluster, destroy_cluster);
}
