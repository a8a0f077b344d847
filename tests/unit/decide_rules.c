/* The rules that the plugin, scoast plan and scoast simulate share. */
#include "tests/unit/simulate_fixture.h"

#include "solver/decide/learn.h"
#include "solver/decide/placer.h"
#include "solver/model/draw.h"

static void each_fact_has_its_cause_and_a_cap_overrules_some(void **state)
{
    (void)state;
    const struct coast_policy ours = coast_policy_default();
    struct coast_policy slurms = ours;
    slurms.slurm_places = true;
    const struct {
        struct coast_job_facts job;
        enum coast_stock_cause plain, capped;
    } cases[] = {
        {{.policy = &ours}, COAST_STOCK_NONE, COAST_STOCK_NONE},
        {{.policy = NULL}, COAST_STOCK_UNLISTED_PARTITION, COAST_STOCK_UNLISTED_PARTITION},
        {{.policy = &slurms}, COAST_STOCK_SLURM_PLACES, COAST_STOCK_SLURM_PLACES},
        {{&ours, .not_plain_batch = true}, COAST_STOCK_UNSUPPORTED, COAST_STOCK_UNSUPPORTED},
        {{&ours, .opted_out = true}, COAST_STOCK_OPTED_OUT, COAST_STOCK_OPTED_OUT},
        {{&ours, .no_limit = true}, COAST_STOCK_NONE, COAST_STOCK_NONE},
        {{&ours, .no_limit = true, .own_deadline = true},
         COAST_STOCK_NO_LIMIT,
         COAST_STOCK_NO_LIMIT},
        {{&ours, .inexpressible = true}, COAST_STOCK_UNSUPPORTED, COAST_STOCK_UNSUPPORTED},
        {{&ours, .licences = true}, COAST_STOCK_LICENCES, COAST_STOCK_NONE},
        {{&ours, .licences = true, .own_deadline = true},
         COAST_STOCK_LICENCES,
         COAST_STOCK_LICENCES},
        {{&ours, .slurm_chooses = true}, COAST_STOCK_SLURM_PLACES, COAST_STOCK_NONE},
    };
    const struct coast_site_facts plain = {0}, capped = {.capped = true};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_int_equal(coast_who_places(&plain, &cases[i].job), cases[i].plain);
        assert_int_equal(coast_who_places(&capped, &cases[i].job), cases[i].capped);
    }
    assert_int_equal(coast_max_wait(&capped, &cases[0].job), ours.max_wait);
    assert_int_equal(
        coast_max_wait(&capped, &(struct coast_job_facts){&ours, .slurm_chooses = true}), 0);
}

static void each_cause_is_found_by_its_name(void **state)
{
    (void)state;
    for (enum coast_stock_cause cause = 0; cause < COAST_STOCK_COUNT; cause++)
        assert_int_equal(coast_stock_cause_of(coast_stock_cause_name(cause)), cause);
    assert_int_equal(coast_stock_cause_of("from_a_later_release"), COAST_STOCK_NONE);
}

/* Slurm takes the first nodes, and coast the last, which use less energy. Returns whether coast
 * chose the nodes of a job that asks for so many. */
static bool replay_places(const char *setting, int nodes)
{
    char slurm[512], job[64];
    snprintf(slurm, sizeof slurm, NODES("n[1-4]") "%s\n", setting);
    snprintf(job, sizeof job, "1|0|%d|%d|01:00:00|1000|eco||1M\n", nodes, 4 * nodes);
    struct fixture fixture = {0};
    simulate(&fixture, slurm,
             ECO "NodeName=n[1-2] Frequencies=1GHz,2GHz Watts=300,600 IdleWatts=100\n"
                 "NodeName=n[3-4]" MODEL "\n",
             job);
    bool placed = machine_of(&fixture, SIM_COAST)->shares[0].node >= 2;
    release(&fixture);
    return placed;
}

static void a_replay_leaves_to_slurm_what_the_plugin_would(void **state)
{
    (void)state;
    assert_true(replay_places("TopologyPlugin=topology/none", 2));
    assert_false(replay_places("SelectTypeParameters=CR_Core_Memory,CR_LLN", 1));
    assert_false(replay_places("TopologyPlugin=topology/block", 1));
    assert_true(replay_places("TopologyPlugin=topology/tree", 1));
    assert_false(replay_places("TopologyPlugin=topology/tree", 2));
    assert_true(replay_places("TopologyPlugin=topology/tree\nTopologyParam=TopoOptional", 2));
}

static void a_clock_for_the_whole_node_needs_the_whole_node(void **state)
{
    (void)state;
    const struct coast_power models[] = {{.node_clock = false}, {.node_clock = true}};
    struct coast_node nodes[] = {{.model = 0, .capacity.cpus = 4},
                                 {.model = 1, .capacity.cpus = 4},
                                 {.model = -1, .capacity.cpus = 4}};
    const struct coast_snapshot snapshot = {.models = models, .nodes = nodes};
    assert_true(coast_owns_clock(&snapshot, &(struct coast_usage){0, .used.cpus = 1}));
    assert_false(coast_owns_clock(&snapshot, &(struct coast_usage){1, .used.cpus = 3}));
    assert_true(coast_owns_clock(&snapshot, &(struct coast_usage){1, .used.cpus = 4}));
    assert_true(coast_owns_clock(&snapshot, &(struct coast_usage){1, .exclusive = true}));
    assert_false(coast_owns_clock(&snapshot, &(struct coast_usage){2, .exclusive = true}));
}

static void like_jobs_learn_from_a_reading_and_an_end(void **state)
{
    (void)state;
    struct coast_learning learning;
    assert_true(coast_learning_init(&learning));
    const struct coast_policy policy = coast_policy_default();
    const struct coast_likeness job = {7, coast_history_kind("7", "run", 3600, 4), 3600};
    const struct coast_node_type type = {.id = 1, .top_khz = 2000000};
    struct coast_belief first = {0}, second = {0};
    coast_inherit_belief(&learning, &job, &policy, -1, type, &first);
    assert_near(coast_expect_work(&learning, &job), 3600, 0);

    const struct coast_reading reading = {COAST_READING_MEASURED, 0.25, .probe_at = 5};
    assert_true(coast_learn_reading(&learning, &job, &reading, &first));
    coast_inherit_belief(&learning, &job, &policy, -1, type, &second);
    assert_int_equal(second.basis, COAST_BASIS_INHERITED);
    assert_near(second.sensitivity, 0.25, 1e-6);
    coast_inherit_belief(&learning, &job, &policy, -1, type, &first);
    assert_int_equal(first.basis, COAST_BASIS_MEASURED);

    /* 1200 s, less the 200 s lost to slowing, on a node that is twice as fast as the slowest. */
    const struct coast_tally tally = {.lost_seconds = 200};
    coast_learn_ending(&learning, &job, &(struct coast_ending){1200, 0.5, &tally, true});
    assert_near(coast_expect_work(&learning, &job), 2000, 1);
    assert_true(learning.history_changed && learning.profiles_changed);
    coast_learning_clear(&learning);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_fact_has_its_cause_and_a_cap_overrules_some),
        cmocka_unit_test(each_cause_is_found_by_its_name),
        cmocka_unit_test(a_replay_leaves_to_slurm_what_the_plugin_would),
        cmocka_unit_test(a_clock_for_the_whole_node_needs_the_whole_node),
        cmocka_unit_test(like_jobs_learn_from_a_reading_and_an_end),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
