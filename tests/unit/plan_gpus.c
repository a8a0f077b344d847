/* Jobs with GPUs: where they go, in what shares, and whose GPUs are left alone. */
#include "tests/unit/plan_support.h"

#include "solver/decide/gpus.h"

enum {
    GPU,  /* kinds of GRES */
    A100, /* those of the GPUs that have this type */
    WORLDS = 400,
};

static void give_gpus(struct world *world, int node, uint32_t gpus)
{
    struct coast_resources *capacity = &world->nodes[node].capacity;
    capacity->gpus = capacity->gres[GPU] = capacity->gres[A100] = gpus;
}

/* Nodes of 8 CPUs, with as many GPUs as each digit says. */
static struct world *gpu_world(const char *digits)
{
    struct world *world = world_create((int)strlen(digits));
    world->models[FRUGAL] = world->models[CUBIC];
    world->models[CUBIC].gpu = (struct coast_gpu_power){2, {700000, 1400000}, {150, 400}, 60};
    world->models[FRUGAL].gpu = (struct coast_gpu_power){2, {700000, 1400000}, {100, 250}, 60};
    for (int node = 0; digits[node]; node++) {
        world->nodes[node].capacity.cpus = 8;
        give_gpus(world, node, (uint32_t)(digits[node] - '0'));
    }
    return world;
}

/* As --gpus=total. */
static struct coast_job *add_gpu_job(struct world *world, uint32_t total)
{
    struct coast_job *job = add_shared_job(world, 1, HOUR, 8 * HOUR);
    job->total_gpus = total;
    job->max_nodes = (int)total;
    job->per_node.gpus = job->per_node.gres[GPU] = job->gpu_lot.gpus = job->gpu_lot.gres[GPU] = 1;
    return job;
}

static struct coast_usage *hold_gpus(struct world *world, int node, uint32_t gpus, int64_t seconds)
{
    struct coast_usage *usage = add_usage(world, node, seconds);
    usage->exclusive = false;
    usage->used = (struct coast_resources){.cpus = 1, .gpus = gpus, .gres = {gpus, gpus}};
    return usage;
}

/* The job's GPUs, as a digit for each node. */
static const char *shares_of(const struct world *world, int job)
{
    static char digits[64];
    memset(digits, 0, sizeof digits);
    memset(digits, '0', (size_t)world->snapshot.node_count);
    const struct coast_decision *decision = &world->plan.decisions[job];
    const struct coast_placement *at = world->plan.placements + decision->first_placement;
    for (int i = 0; i < decision->placement_count; i++)
        digits[at[i].node] = (char)('0' + at[i].gpus);
    return digits;
}

static void expect_start(struct world *world, const char *shares)
{
    assert_int_equal(world_plan(world)[0].action, COAST_START);
    assert_string_equal(shares_of(world, 0), shares);
    world_destroy(world);
}

static void a_total_goes_to_the_fewest_nodes_in_slurms_order(void **state)
{
    (void)state;
    static const struct {
        const char *nodes;
        uint32_t total;
        int min_nodes;
        const char *shares;
    } cases[] = {{"42", 6, 1, "42"},     {"24", 6, 1, "24"},   {"44", 6, 1, "42"},
                 {"2224", 4, 1, "0004"}, {"444", 6, 3, "411"}, {"1141", 5, 1, "1040"},
                 {"44", 8, 2, "44"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct world *world = gpu_world(cases[i].nodes);
        add_gpu_job(world, cases[i].total)->min_nodes = cases[i].min_nodes;
        expect_start(world, cases[i].shares);
    }
}

static void only_a_total_that_no_nodes_hold_is_handed_back(void **state)
{
    (void)state;
    struct world *world = gpu_world("42");
    hold_gpus(world, 0, 1, HOUR);
    add_gpu_job(world, 7);
    add_gpu_job(world, 5)->max_nodes = 1;
    add_gpu_job(world, 6);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].reason, COAST_REASON_NO_NODE);
    assert_int_equal(decisions[1].reason, COAST_REASON_NO_NODE);
    assert_int_equal(decisions[2].reason, COAST_REASON_BUSY);
    assert_int_equal(decisions[2].start, NOW + HOUR);
    assert_string_equal(shares_of(world, 2), "42");
    world_destroy(world);
}

static void what_is_tied_to_a_gpu_bounds_a_nodes_share(void **state)
{
    (void)state;
    static const struct {
        struct coast_resources lot;
        const char *shares;
    } cases[] = {{{.gpus = 1, .cpus = 3, .gres = {1}}, "222"},
                 {{.gpus = 1, .memory_mb = 1300, .gres = {1}}, "330"},
                 {{.gpus = 3, .gres = {3}}, "330"},
                 {{.gpus = 1, .gres = {1, 1}}, "042"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct world *world = gpu_world("444");
        for (int node = 0; node < 3; node++)
            world->nodes[node].weight = (uint32_t)node;
        world->nodes[0].capacity.gres[A100] = 0;
        add_gpu_job(world, 6)->gpu_lot = cases[i].lot;
        expect_start(world, cases[i].shares);
    }
}

/* Slurm would give the second job all four of node 0's, and the first could not start. */
static void no_total_takes_gpus_that_are_kept_for_a_higher_job(void **state)
{
    (void)state;
    struct world *world = gpu_world("44");
    hold_gpus(world, 0, 0, 10 * MINUTE)->used.cpus = 6;
    struct coast_job *first = add_shared_job(world, 6, HOUR, 8 * HOUR);
    first->set = world_set(world, 0x1);
    first->per_node.gpus = first->per_node.gres[GPU] = 2;
    add_gpu_job(world, 6);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].start, NOW + 10 * MINUTE);
    assert_int_equal(decisions[1].action, COAST_WAIT);
    assert_true(decisions[1].start >= decisions[0].start);
    world_destroy(world);
}

static void gpus_watts_outweigh_a_cheaper_host(void **state)
{
    (void)state;
    struct world *world = gpu_world("44");
    world->nodes[1].model = FRUGAL;
    for (int level = 0; level < 4; level++)
        world->models[FRUGAL].watts[level] += 200;
    add_gpu_job(world, 2);
    add_shared_job(world, 1, HOUR, 8 * HOUR);
    world_plan(world);
    assert_int_equal(nodes_of(world, 0), 0x2);
    assert_int_equal(nodes_of(world, 1), 0x1);
    world_destroy(world);
}

static void idle_gpus_count_in_the_cost_of_waking_a_node(void **state)
{
    (void)state;
    struct world *world = gpu_world("81");
    world->nodes[1].weight = 1;
    for (int node = 0; node < 2; node++) {
        world->nodes[node].state = COAST_NODE_ASLEEP;
        world->nodes[node].sleep_after = 300;
    }
    add_gpu_job(world, 1);
    expect_start(world, "01");
}

static void a_suspended_job_lends_its_cpus_and_keeps_its_gpus(void **state)
{
    (void)state;
    struct world *world = gpu_world("4");
    struct coast_usage *suspended = hold_gpus(world, 0, 3, HOUR);
    suspended->used.cpus = 8;
    suspended->lends_cpus = true;
    add_gpu_job(world, 1);
    add_gpu_job(world, 1);
    const struct coast_decision *decisions = world_plan(world);
    assert_int_equal(decisions[0].action, COAST_START);
    assert_int_equal(decisions[1].reason, COAST_REASON_BUSY);
    suspended->lends_cpus = false;
    assert_int_equal(coast_plan_check(&world->snapshot, &world->plan, NULL), -1);
    world_destroy(world);
}

static void the_checker_finds_wrong_shares(void **state)
{
    (void)state;
    static const struct {
        uint32_t gpus[2];
        const char *fault;
    } cases[] = {{{4, 0}, "wrong number of GPUs"},
                 {{3, 3}, "wrong number of GPUs"},
                 {{2, 2}, "too few GPUs"},
                 {{2, 4}, "too few CPUs for its GPUs"},
                 {{6, 2}, "does not fit"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        struct world *world = gpu_world("42");
        struct coast_job *job = add_gpu_job(world, 6);
        job->gpu_lot = (struct coast_resources){.cpus = 1, .gpus = 2, .gres = {2}};
        world_plan(world);
        world->plan.placements[0] = (struct coast_placement){0, 4, cases[i].gpus[0]};
        world->plan.placements[1] = (struct coast_placement){1, 1, cases[i].gpus[1]};
        struct coast_error error;
        assert_int_equal(coast_plan_check(&world->snapshot, &world->plan, &error), -1);
        assert_non_null(strstr(error.text, cases[i].fault));
        world_destroy(world);
    }
}

/* The fewest nodes whose free GPUs and CPUs hold the job, by trying every set; or 0. */
static int fewest_by_brute_force(const struct world *world, const struct coast_job *job)
{
    int fewest = 0, count = world->snapshot.node_count;
    for (unsigned set = 1; set < 1U << count; set++) {
        int nodes = __builtin_popcount(set);
        bool fits = nodes >= job->min_nodes && nodes <= job->max_nodes;
        uint32_t gpus = 0;
        for (int node = 0; node < count; node++) {
            uint32_t free = world->nodes[node].capacity.gpus - world->usages[node].used.gpus;
            uint32_t by_cpus = (8 - world->usages[node].used.cpus) / job->gpu_lot.cpus;
            free = by_cpus < free ? by_cpus : free;
            fits &= free > 0 || !(set >> node & 1);
            gpus += free * (set >> node & 1);
        }
        if (fits && gpus >= job->total_gpus && (!fewest || nodes < fewest))
            fewest = nodes;
    }
    return fewest;
}

static void a_total_starts_whenever_some_nodes_hold_it(void **state)
{
    (void)state;
    int started = 0, spread = 0;
    for (uint64_t number = 1; number <= WORLDS; number++) {
        uint64_t seed = number * 7919;
        struct world *world = gpu_world("000000");
        for (int node = 0; node < 6; node++) {
            uint32_t gpus = draw(&seed, 9);
            give_gpus(world, node, gpus);
            world->nodes[node].model = draw(&seed, 2) ? CUBIC : FRUGAL;
            hold_gpus(world, node, draw(&seed, gpus + 1), HOUR)->used.cpus = draw(&seed, 6);
        }
        uint32_t total = 2 + draw(&seed, 10);
        struct coast_job *job = add_gpu_job(world, total);
        job->gpu_lot.cpus = job->per_node.cpus = 1 + draw(&seed, 2);
        job->min_nodes = 1 + (int)draw(&seed, 2);
        job->max_nodes = draw(&seed, 3) ? job->max_nodes : job->min_nodes;
        job->max_wait = 0;
        int fewest = fewest_by_brute_force(world, job);
        const struct coast_decision *decision = world_plan(world);
        assert_int_equal(decision->action == COAST_START ? decision->placement_count : 0, fewest);
        uint32_t dealt = 0;
        for (int i = 0; i < decision->placement_count; i++)
            dealt += world->plan.placements[i].gpus;
        assert_int_equal(dealt, decision->placement_count ? total : 0);
        started += fewest > 0;
        spread += fewest > job->min_nodes;
        world_destroy(world);
    }
    assert_true(started > WORLDS / 4 && started < WORLDS && spread > WORLDS / 10);
}

static void a_placement_tells_what_the_job_would_hold(void **state)
{
    (void)state;
    struct world *world = gpu_world("4");
    struct coast_job *job = add_gpu_job(world, 3);
    const struct coast_placement placement = {0, 1, 2};
    assert_int_equal(coast_placed_usage(&world->snapshot, job, &placement).used.gpus, 2);
    job->all_gpus = true;
    assert_int_equal(coast_placed_usage(&world->snapshot, job, &placement).used.gpus, 4);
    job->gpu_part = 0.25;
    const struct coast_usage usage = coast_placed_usage(&world->snapshot, job, &placement);
    assert_true(usage.used.gpus == 0 && usage.gpu_parts == 0.5 && usage.used.gres[GPU] == 2);
    world_destroy(world);
}

static const char *why_left_alone(const struct world *world, struct coast_gpu_facts facts)
{
    struct coast_cause cause = {""};
    struct coast_bar bar =
        coast_gpu_bar(&world->snapshot, world->usages, world->snapshot.usage_count, &facts, &cause);
    assert_true(bar.yields == bar.set && (*cause.text != '\0') == bar.set);
    return bar.set ? coast_why_name(bar.why) : "";
}

static void some_gpus_are_left_alone(void **state)
{
    (void)state;
    const struct coast_gpu_facts none = {0};
    struct world *world = gpu_world("44");
    world->nodes[1].model = TURBO;
    struct coast_usage *first = hold_gpus(world, 0, 0, HOUR),
                       *second = hold_gpus(world, 1, 0, HOUR);
    assert_string_equal(why_left_alone(world, (struct coast_gpu_facts){true, true, true}), "");
    first->used.gpus = 2;
    assert_string_equal(why_left_alone(world, none), "");
    assert_string_equal(why_left_alone(world, (struct coast_gpu_facts){.own_clock = true}),
                        "own_gpu_clock");
    assert_string_equal(why_left_alone(world, (struct coast_gpu_facts){.default_clock = true}),
                        "own_gpu_clock");
    assert_string_equal(why_left_alone(world, (struct coast_gpu_facts){.other_vendor = true}),
                        "no_gpu_model");
    second->used.gpus = 1;
    assert_string_equal(why_left_alone(world, none), "no_gpu_model");
    first->gpu_parts = 0.25;
    assert_string_equal(why_left_alone(world, none), "shared_gpu");
    assert_true(coast_gpu_freq_def_applies("low", 23));
    assert_false(coast_gpu_freq_def_applies("high,memory=high", 22));
    assert_false(coast_gpu_freq_def_applies("(null)", 24) || coast_gpu_freq_def_applies(NULL, 24));
    world_destroy(world);
}

static void a_types_name_tells_mig_and_vendor(void **state)
{
    (void)state;
    static const struct {
        const char *type;
        double part;
        bool mig, foreign;
    } cases[] = {{NULL, 1, false, false},
                 {"a100-sxm4-40gb", 1, false, false},
                 {"v100_32g_2", 1, false, false},
                 {"gemini", 1, false, false},
                 {"nvidia_a100_3g.20gb", 3.0 / 7, true, false},
                 {"1g-10gb", 1.0 / 7, true, false},
                 {"a100_7g.80gb", 1, true, false},
                 {"a30_2g.12gb", 0.5, true, false},
                 {"h100_mig", 1.0 / 7, true, false},
                 {"MI250X", 1, false, true},
                 {"amd_instinct_mi300a", 1, false, true},
                 {"pvc", 1, false, true}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        assert_float_equal(coast_gpu_type_part(cases[i].type), cases[i].part, 1e-6);
        assert_int_equal(coast_gpu_type_is_mig(cases[i].type), cases[i].mig);
        assert_int_equal(coast_gpu_type_is_foreign(cases[i].type), cases[i].foreign);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_total_goes_to_the_fewest_nodes_in_slurms_order),
        cmocka_unit_test(only_a_total_that_no_nodes_hold_is_handed_back),
        cmocka_unit_test(what_is_tied_to_a_gpu_bounds_a_nodes_share),
        cmocka_unit_test(no_total_takes_gpus_that_are_kept_for_a_higher_job),
        cmocka_unit_test(gpus_watts_outweigh_a_cheaper_host),
        cmocka_unit_test(idle_gpus_count_in_the_cost_of_waking_a_node),
        cmocka_unit_test(a_suspended_job_lends_its_cpus_and_keeps_its_gpus),
        cmocka_unit_test(the_checker_finds_wrong_shares),
        cmocka_unit_test(a_total_starts_whenever_some_nodes_hold_it),
        cmocka_unit_test(a_placement_tells_what_the_job_would_hold),
        cmocka_unit_test(some_gpus_are_left_alone),
        cmocka_unit_test(a_types_name_tells_mig_and_vendor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
